//! Builds a [`Side`] from the decoded data and the compiled types.

use super::batch::{Batch, Frame};
use super::rows::Rows;
use super::side::{Curvature, Group, ONE, Side, Slope, Use, ZERO};
use crate::data::{Data, Kind, Signature, Term};
use crate::error::Result;
use crate::functions::{Order, Program, Programs};
use crate::name::Table;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Objective,
    Constraints,
}

/// An element, or a group's function.
#[derive(Clone, Copy)]
struct Instance<'a> {
    /// The index of its type.
    of: usize,
    variables: Variables<'a>,
    /// Its parameters, and then others.
    parameters: &'a [f64],
}

#[derive(Clone, Copy)]
enum Variables<'a> {
    /// The first of these, as many as the type has.
    Listed(&'a [u32]),
    Pair([u32; 2]),
}

/// An instance's batch and registers.
type Placed = (u32, Frame);

struct Layout<'a> {
    data: &'a Data,
    side: Side,
    elements: Vec<Instance<'a>>,
    placed: Vec<Placed>,
}

impl Side {
    pub(crate) fn new(data: &Data, programs: &Programs, role: Role) -> Result<Self> {
        let side = Self { memory: vec![0.0, 1.0], ..Self::default() };
        let mut layout = Layout { data, side, elements: Vec::new(), placed: Vec::new() };
        let is_mine =
            |&row: &u32| (data.groups[row].kind == Kind::Objective) == (role == Role::Objective);
        let rows: Vec<u32> = (0..data.groups.len() as u32).filter(is_mine).collect();
        let quadratic = if role == Role::Objective { &data.quadratic[..] } else { &[] };

        let mut local = vec![None; data.groups.len()];
        rows.iter().zip(0_u32..).for_each(|(&row, index)| local[row as usize] = Some(index));
        let count = rows.len() + usize::from(!quadratic.is_empty());
        let own =
            |term: &Term| Some((local[term.row as usize]? as usize, (term.column, term.value)));
        layout.side.linear = Rows::gather(count, data.linear.iter().filter_map(own));
        let uses = Rows::gather(rows.len(), data.uses.iter().filter_map(own));

        layout.choose_elements(&uses, quadratic);
        layout.place_elements(programs)?;
        layout.place_groups(&rows, !quadratic.is_empty(), programs)?;
        layout.link_gradients()?;
        layout.link_hessians()?;
        let mut side = layout.side;
        for batch in side.element_batches.iter().chain(&side.group_batches) {
            batch.run(Order::Setup, &mut side.memory);
        }
        Ok(side)
    }
}

impl<'a> Layout<'a> {
    /// Numbers the elements that this side uses. The quadratic terms are a last group of products.
    fn choose_elements(&mut self, uses: &Rows<(u32, f64)>, quadratic: &[Term]) {
        let data = self.data;
        let mut numbers = vec![None; data.elements.len()];
        self.side.uses.items.reserve_exact(uses.items.len() + quadratic.len());
        for row in uses.iter() {
            for &(index, weight) in row {
                let element = *numbers[index as usize].get_or_insert_with(|| {
                    let element = &data.elements[index];
                    self.elements.push(Instance {
                        of: element.signature as usize,
                        variables: Variables::Listed(&data.arguments[element.arguments as usize..]),
                        parameters: &data.values[element.values as usize..],
                    });
                    self.elements.len() as u32 - 1
                });
                self.side.uses.items.push(Use { element, address: ZERO, weight });
            }
            self.side.uses.close_row();
        }
        for &Term { row, column, value } in quadratic {
            let weight = if row == column { 0.5 * value } else { value };
            let element = self.elements.len() as u32;
            self.side.uses.items.push(Use { element, address: ZERO, weight });
            let (of, variables) = (data.element_types.len(), Variables::Pair([row, column]));
            self.elements.push(Instance { of, variables, parameters: &[] });
        }
        if !quadratic.is_empty() {
            self.side.uses.close_row();
        }
        self.side.element_count = self.elements.len();
    }

    fn place_elements(&mut self, programs: &Programs) -> Result<()> {
        let (data, side) = (self.data, &mut self.side);
        (side.element_batches, self.placed) =
            place(data, &self.elements, &data.element_types, &programs.elements, &mut side.memory)?;
        for (element, &(batch, frame)) in self.elements.iter().zip(&self.placed) {
            let variables = element.variables(&side.element_batches[batch as usize].program);
            side.inputs.extend(variables.iter().zip(0..).map(|(&v, i)| (frame.address(i), v)));
        }
        for used in &mut side.uses.items {
            let (batch, frame) = self.placed[used.element as usize];
            used.address = frame.address(side.element_batches[batch as usize].program.value);
        }
        Ok(())
    }

    fn place_groups(&mut self, rows: &[u32], quadratic: bool, programs: &Programs) -> Result<()> {
        let (data, side) = (self.data, &mut self.side);
        let functions = rows.iter().filter_map(|&row| data.groups[row].function);
        let instances: Vec<_> = functions
            .map(|(of, start)| Instance {
                of: of as usize,
                variables: Variables::Listed(&[]),
                parameters: &data.values[start as usize..],
            })
            .collect();
        let (batches, placed) =
            place(data, &instances, &data.group_types, &programs.groups, &mut side.memory)?;
        data.check_entries(side.memory.len() + rows.len() + 1, data.end)?;
        let mut placed = placed.into_iter();
        for group in rows.iter().map(|&row| &data.groups[row]) {
            let function = group.function.and_then(|_| placed.next());
            let addresses = match function {
                Some((batch, frame)) => Group::typed(&batches[batch as usize].program, frame),
                None => Group::trivial(&mut side.memory),
            };
            let (constant, factor) = (group.constant.unwrap_or(0.0), group.factor);
            side.groups.push(Group { constant, factor, ..addresses });
        }
        side.groups.extend(quadratic.then(|| Group::trivial(&mut side.memory)));
        side.group_batches = batches;
        Ok(())
    }

    /// Finds each group's variables, and where each first derivative is added among them.
    fn link_gradients(&mut self) -> Result<()> {
        let Side { linear, uses, columns, coefficients, slopes, element_batches, .. } =
            &mut self.side;
        let resolve = |used: &Use| {
            let (batch, frame) = self.placed[used.element as usize];
            let program = &element_batches[batch as usize].program;
            (program, frame, self.elements[used.element as usize].variables(program))
        };
        let total = uses.items.iter().map(|used| resolve(used).2.len()).sum();
        self.data.check_entries(linear.items.len().saturating_add(total), self.data.end)?;
        slopes.reserve_exact(total);
        let mut entries = vec![0; self.data.variables.len()];
        let mut row = Vec::new();
        for (linear, uses) in linear.iter().zip(uses.iter()) {
            row.clear();
            row.extend(linear.iter().map(|term| term.0));
            row.extend(uses.iter().flat_map(|used| resolve(used).2));
            row.sort_unstable();
            row.dedup();
            for &variable in &row {
                entries[variable as usize] = columns.items.len();
                columns.items.push(variable);
            }
            columns.close_row();
            coefficients.resize(columns.items.len(), 0.0);
            for &(variable, coefficient) in linear {
                coefficients[entries[variable as usize]] += coefficient;
            }
            for used in uses {
                let (program, frame, variables) = resolve(used);
                slopes.extend(program.gradient.iter().map(|&(index, register)| Slope {
                    entry: entries[variables[index as usize] as usize] as u32,
                    address: frame.address(register),
                    weight: used.weight,
                }));
            }
        }
        Ok(())
    }

    fn link_hessians(&mut self) -> Result<()> {
        let Side { curvatures, element_batches, .. } = &mut self.side;
        let program = |batch: u32| &element_batches[batch as usize].program;
        let total: usize = self.placed.iter().map(|&(batch, _)| program(batch).hessian.len()).sum();
        self.data.check_entries(total.saturating_mul(2), self.data.end)?;
        curvatures.items.reserve(total);
        for (element, &(batch, frame)) in self.elements.iter().zip(&self.placed) {
            let variables = element.variables(program(batch));
            for &((i, j), register) in &program(batch).hessian {
                let (a, b) = (variables[i as usize], variables[j as usize]);
                let address = frame.address(register);
                // With one variable in both roles, an entry and its mirror image coincide.
                let copies = if i != j && a == b { 2 } else { 1 };
                let entry = Curvature { row: a.max(b), column: a.min(b), address };
                curvatures.items.extend(std::iter::repeat_n(entry, copies));
            }
            curvatures.close_row();
        }
        Ok(())
    }
}

impl Instance<'_> {
    fn variables(&self, program: &Program) -> &[u32] {
        match &self.variables {
            Variables::Listed(all) => &all[..program.variables],
            Variables::Pair(pair) => pair,
        }
    }
}

impl Group {
    /// g(α) = α, with a new cell of memory for α.
    fn trivial(memory: &mut Vec<f64>) -> Self {
        let argument = memory.len() as u32;
        memory.push(0.0);
        Self { constant: 0.0, factor: 1.0, argument, value: argument, slope: ONE, curvature: ZERO }
    }

    fn typed(program: &Program, frame: Frame) -> Self {
        Self {
            constant: 0.0,
            factor: 1.0,
            argument: frame.address(0),
            value: frame.address(program.value),
            slope: program.gradient.first().map_or(ZERO, |entry| frame.address(entry.1)),
            curvature: program.hessian.first().map_or(ZERO, |entry| frame.address(entry.1)),
        }
    }
}

/// Makes a batch for each type in use, and gives each instance its registers in `memory`.
///
/// The type after the last of `types` is the product of two variables.
fn place(
    data: &Data,
    instances: &[Instance<'_>],
    types: &Table<Signature>,
    programs: &[Option<Program>],
    memory: &mut Vec<f64>,
) -> Result<(Vec<Batch>, Vec<Placed>)> {
    let by_type =
        Rows::gather(types.len() + 1, instances.iter().zip(0_u32..).map(|(i, n)| (i.of, n)));
    let (mut batches, mut placed) = (Vec::new(), vec![Placed::default(); instances.len()]);
    for (of, members) in by_type.iter().enumerate().filter(|(_, members)| !members.is_empty()) {
        let program = programs.get(of).map_or_else(|| Some(Program::product()), Option::clone);
        let program = program.ok_or_else(|| {
            let expected = format!("a T card under INDIVIDUALS that defines {}", types.names[of]);
            types.items[of].place.expected_but(expected, "none")
        })?;
        let batch = Batch::new(program, members.len(), memory.len());
        data.check_entries(batch.end(), data.end)?;
        memory.resize(batch.end(), 0.0);
        for (position, &member) in members.iter().enumerate() {
            let frame = batch.frame(position);
            batch.load(frame, instances[member as usize].parameters, memory);
            placed[member as usize] = (batches.len() as u32, frame);
        }
        batches.push(batch);
    }
    Ok((batches, placed))
}
