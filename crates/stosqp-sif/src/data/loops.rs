//! Gathers the cards of loops, and carries cards out.

use super::arithmetic::Assignment;
use super::scope::{Integer, Scope};
use super::statement::{Statement, Step};
use super::store::Data;
use crate::Limits;
use crate::error::Result;
use crate::limits::LOOP_DEPTH;
use crate::text::{Card, Field, Origin};

enum Node {
    Assign(Assignment, Origin),
    Define(Statement, Origin),
    Loop(Loop),
}

struct Loop {
    counter: Integer,
    first: Integer,
    last: Integer,
    increment: Option<(Integer, Origin)>,
    origin: Origin,
    body: Vec<Node>,
}

pub(super) struct Loops {
    /// The loops that are not closed yet, outermost first.
    open: Vec<Loop>,
    steps: u64,
    limits: Limits,
}

impl Loops {
    pub fn new(limits: Limits) -> Self {
        Self { open: Vec::new(), steps: 0, limits }
    }

    /// Carries a card out, or keeps it if it is inside a loop.
    pub fn take(
        &mut self,
        step: Step,
        origin: Origin,
        scope: &mut Scope,
        data: &mut Data,
    ) -> Result<()> {
        let place = origin.place(Field::Code);
        match step {
            Step::Assign(assignment) => self.add(Node::Assign(assignment, origin), scope, data),
            Step::Define(statement) => self.add(Node::Define(statement, origin), scope, data),
            Step::Do { .. } if self.open.len() == LOOP_DEPTH => {
                Err(place.beyond(LOOP_DEPTH as u64, "nested loops"))
            }
            Step::Do { counter, first, last } => {
                let body = Vec::new();
                self.open.push(Loop { counter, first, last, increment: None, origin, body });
                Ok(())
            }
            Step::Increment(increment) => {
                let open = self.open.last_mut().filter(|open| open.body.is_empty());
                let open = open.ok_or_else(|| place.expected("a DO card just before", "DI"))?;
                open.increment = Some((increment, origin));
                Ok(())
            }
            Step::CloseLoop => self.close(1, scope, data),
            Step::CloseAllLoops => self.close(LOOP_DEPTH, scope, data),
        }
    }

    /// Refuses a loop that is still open at an indicator card.
    pub fn check_closed(&self, card: &Card<'_>) -> Result<()> {
        self.open.last().map_or(Ok(()), |open| {
            let expected = format!("OD or ND to close the loop of line {}", open.origin.line);
            Err(card.expected(Field::Code, expected))
        })
    }

    fn close(&mut self, count: usize, scope: &mut Scope, data: &mut Data) -> Result<()> {
        for _ in 0..count {
            let Some(closed) = self.open.pop() else { break };
            self.add(Node::Loop(closed), scope, data)?;
        }
        Ok(())
    }

    fn add(&mut self, node: Node, scope: &mut Scope, data: &mut Data) -> Result<()> {
        match self.open.last_mut() {
            Some(open) => {
                open.body.push(node);
                Ok(())
            }
            None => self.run(&node, 1, scope, data),
        }
    }

    /// `repeats` is the product of the passes of the loops around `node`.
    #[inline]
    fn run(&mut self, node: &Node, repeats: u64, scope: &mut Scope, data: &mut Data) -> Result<()> {
        match node {
            Node::Assign(assignment, origin) => assignment.execute(scope, origin),
            Node::Define(statement, origin) => data.apply(statement, scope, origin),
            Node::Loop(inner) => self.repeat(inner, repeats, scope, data),
        }
    }

    fn repeat(
        &mut self,
        it: &Loop,
        repeats: u64,
        scope: &mut Scope,
        data: &mut Data,
    ) -> Result<()> {
        let (first, increment, passes) = it.range(scope)?;
        let place = it.origin.place(Field::Name5);
        if passes > self.limits.items.into() {
            return Err(place.beyond(self.limits.items.into(), "passes of one loop"));
        }
        // The projection refuses a huge nest at its first pass, and not after minutes.
        let repeats = repeats.saturating_mul(passes);
        let cards = 1 + it.body.len() as u64;
        self.steps = self.steps.saturating_add(passes * cards);
        if self.steps.max(repeats.saturating_mul(cards)) > self.limits.steps {
            return Err(place.beyond(self.limits.steps, "cards carried out in loops"));
        }
        for pass in 0..passes as i64 {
            scope.set_integer(it.counter, (first + pass * increment) as i32);
            it.body.iter().try_for_each(|node| self.run(node, repeats, scope, data))?;
        }
        Ok(())
    }
}

impl Loop {
    /// The counter's first value, its increment, and the number of passes.
    fn range(&self, scope: &Scope) -> Result<(i64, i64, u64)> {
        let first = i64::from(scope.integer(self.first, &self.origin)?);
        let last = i64::from(scope.integer(self.last, &self.origin)?);
        let increment = match &self.increment {
            None => 1,
            Some((increment, origin)) => match scope.integer(*increment, origin)? {
                0 => return Err(origin.place(Field::Name3).expected("a non-zero increment", 0)),
                increment => i64::from(increment),
            },
        };
        Ok((first, increment, ((last - first + increment) / increment).max(0) as u64))
    }
}
