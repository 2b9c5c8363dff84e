//! The sections that declare the types of elements and groups, and use them.

use super::declare::A_GROUP;
use super::statement::{Declared, Mention};
use super::store::{Data, Element, Signature, Term, Variable};
use crate::Place;
use crate::error::Result;
use crate::limits::TYPE_NAMES;
use crate::name::Name;

const UNBOUND: u32 = u32::MAX;

impl Data {
    pub(super) fn declare_name(
        &mut self,
        list: Declared,
        owner: Mention<'_>,
        name: Mention<'_>,
    ) -> Result<()> {
        let (types, in_use) = match list {
            Declared::GroupVariable | Declared::GroupParameter => {
                (&mut self.group_types, self.has_typed_groups)
            }
            _ => (&mut self.element_types, self.elements.len() > 0),
        };
        if in_use {
            return Err(owner.expected("every type to be declared before the first is used"));
        }
        let index = types.find_or_add(owner.name, || Signature {
            variables: Vec::new(),
            internals: Vec::new(),
            parameters: Vec::new(),
            place: owner.place(),
        });
        let signature = &mut types[index];
        let names = match list {
            Declared::GroupVariable if !signature.variables.is_empty() => {
                return Err(name.expected("one variable only for a group type"));
            }
            Declared::ElementalVariable | Declared::GroupVariable => &mut signature.variables,
            Declared::InternalVariable => &mut signature.internals,
            Declared::ElementParameter | Declared::GroupParameter => &mut signature.parameters,
        };
        if names.contains(&name.name) {
            return Err(name.expected(format!("a name that is new to the type {}", owner.name)));
        } else if names.len() == TYPE_NAMES {
            return Err(name.place().beyond(TYPE_NAMES as u64, "names in one type"));
        }
        names.push(name.name);
        Ok(())
    }

    pub(super) fn type_element(&mut self, element: Mention<'_>, of: Mention<'_>) -> Result<()> {
        let signature = of.find(&self.element_types, "a type that is declared in ELEMENT TYPE")?;
        if element.name == Name::DEFAULT {
            self.default_element_type = Some(signature);
            return Ok(());
        }
        let index = self.add_element(element, signature)?;
        if self.elements[index].signature != signature {
            return Err(element.expected("an element that has no other type yet"));
        }
        Ok(())
    }

    fn add_element(&mut self, element: Mention<'_>, signature: u32) -> Result<u32> {
        let index = self.elements.find_or_add(element.name, || {
            let (arguments, values) = (self.arguments.len(), self.values.len());
            let names = &self.element_types[signature];
            self.arguments.resize(arguments + names.variables.len(), UNBOUND);
            self.values.resize(values + names.parameters.len(), f64::NAN);
            let line = element.origin.line;
            Element { signature, arguments: arguments as u32, values: values as u32, line }
        });
        self.check_entries(self.arguments.len() + self.values.len(), element.place())?;
        self.check_index(index, element, "elements")
    }

    /// The element with this name, which is made if there is a default type.
    fn element(&mut self, element: Mention<'_>) -> Result<u32> {
        match (self.elements.find(element.name), self.default_element_type) {
            (Some(index), _) => Ok(index),
            (None, Some(signature)) => self.add_element(element, signature),
            (None, None) => Err(element.expected("an element that a T card has given a type")),
        }
    }

    /// A variable that is first named here is a new one. In CUTEst it starts at 0, whatever the default.
    pub(super) fn bind_variable(
        &mut self,
        element: Mention<'_>,
        elemental: Mention<'_>,
        variable: Mention<'_>,
    ) -> Result<()> {
        let index = self.element(element)?;
        let Element { signature, arguments, .. } = self.elements[index];
        let offset = position(&self.element_types[signature].variables, elemental, "variables")?;
        let new = || Variable { start: Some(0.0), ..Variable::default() };
        let index = self.variables.find_or_add(variable.name, new);
        self.arguments[arguments as usize + offset] =
            self.check_index(index, variable, "variables")?;
        Ok(())
    }

    pub(super) fn set_element_parameter(
        &mut self,
        element: Mention<'_>,
        parameter: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        let index = self.element(element)?;
        let Element { signature, values, .. } = self.elements[index];
        let offset = position(&self.element_types[signature].parameters, parameter, "parameters")?;
        self.values[values as usize + offset] = value;
        Ok(())
    }

    pub(super) fn type_group(&mut self, group: Mention<'_>, of: Mention<'_>) -> Result<()> {
        let signature = of.find(&self.group_types, "a type that is declared in GROUP TYPE")?;
        if group.name == Name::DEFAULT {
            self.default_group_type = Some(signature);
            return Ok(());
        }
        self.give_type(group.find(&self.groups, A_GROUP)?, signature);
        Ok(())
    }

    fn give_type(&mut self, group: u32, signature: u32) -> (u32, u32) {
        let start = self.values.len();
        self.values.resize(start + self.group_types[signature].parameters.len(), f64::NAN);
        self.has_typed_groups = true;
        *self.groups[group].function.insert((signature, start as u32))
    }

    pub(super) fn use_element(
        &mut self,
        group: Mention<'_>,
        element: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        let row = group.find(&self.groups, A_GROUP)?;
        let column = element.find(&self.elements, "an element that is declared in ELEMENT USES")?;
        self.uses.push(Term { row, column, value });
        Ok(())
    }

    pub(super) fn set_group_parameter(
        &mut self,
        group: Mention<'_>,
        parameter: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        let index = group.find(&self.groups, A_GROUP)?;
        let (signature, start) = match (self.groups[index].function, self.default_group_type) {
            (Some(function), _) => function,
            (None, Some(signature)) => self.give_type(index, signature),
            (None, None) => return Err(group.expected("a group that a T card has given a type")),
        };
        let offset = position(&self.group_types[signature].parameters, parameter, "parameters")?;
        self.values[start as usize + offset] = value;
        Ok(())
    }

    /// Refuses an element with a variable or parameter left out.
    pub(super) fn complete_elements(&self) -> Result<()> {
        for (element, name) in self.elements.items.iter().zip(&self.elements.names) {
            let signature = &self.element_types[element.signature];
            let arguments = &self.arguments[element.arguments as usize..];
            let mut variables = signature.variables.iter().zip(arguments);
            let unbound = variables.find(|(_, index)| **index == UNBOUND).map(|pair| pair.0);
            if let Some(missing) = unbound.or_else(|| self.unset(signature, element.values)) {
                let place = Place { line: element.line as usize, column: 5 };
                let expected = format!("a card that gives the element {name} its {missing}");
                return Err(place.expected_but(expected, "none"));
            }
        }
        Ok(())
    }

    /// Gives groups the default type, and refuses one with a parameter left out.
    pub(super) fn complete_groups(&mut self) -> Result<()> {
        for index in 0..self.groups.len() as u32 {
            let (signature, start) = match (self.groups[index].function, self.default_group_type) {
                (Some(function), _) => function,
                (None, Some(signature)) => self.give_type(index, signature),
                (None, None) => continue,
            };
            if let Some(missing) = self.unset(&self.group_types[signature], start) {
                let name = self.groups.names[index as usize];
                let expected = format!("a card that gives the group {name} its {missing}");
                return Err(self.end.expected_but(expected, "none"));
            }
        }
        Ok(())
    }

    fn unset<'a>(&self, signature: &'a Signature, start: u32) -> Option<&'a Name> {
        let mut values = signature.parameters.iter().zip(&self.values[start as usize..]);
        values.find(|(_, value)| value.is_nan()).map(|(name, _)| name)
    }
}

fn position(names: &[Name], mention: Mention<'_>, what: &str) -> Result<usize> {
    names.iter().position(|&name| name == mention.name).ok_or_else(|| {
        let names: Vec<_> = names.iter().map(Name::to_string).collect();
        mention.expected(format!("one of the type's {what} [{}]", names.join(", ")))
    })
}
