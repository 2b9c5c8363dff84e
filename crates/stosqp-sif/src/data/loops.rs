//! Gathers the cards of loops.

use super::arithmetic::Assignment;
use super::scope::{Integer, Scope};
use super::statement::{Statement, Step};
use crate::error::Result;
use crate::limits::LOOP_DEPTH;
use crate::text::{Card, Field, Origin};
use crate::{Limits, Place};

/// A card or a loop, ready to be carried out.
pub(super) enum Node {
    Assign(Assignment, Origin),
    Define(Statement, Origin),
    Loop(Loop),
}

pub(super) struct Loop {
    pub counter: Integer,
    first: Integer,
    last: Integer,
    increment: Option<(Integer, Origin)>,
    origin: Origin,
    pub body: Vec<Node>,
}

/// The values that a loop's counter takes.
pub(super) struct Passes {
    pub count: u64,
    first: i64,
    increment: i64,
}

/// The loops that are not closed yet, outermost first.
#[derive(Default)]
pub(super) struct Loops(Vec<Loop>);

impl Loops {
    /// Takes a card. It gives a node once that is whole, and inside no loop.
    pub fn take(&mut self, step: Step, origin: Origin) -> Result<Option<Node>> {
        let place = origin.place(Field::Code);
        Ok(match step {
            Step::Assign(assignment) => self.add(Node::Assign(assignment, origin)),
            Step::Define(statement) => self.add(Node::Define(statement, origin)),
            Step::Do { .. } if self.0.len() == LOOP_DEPTH => {
                return Err(place.beyond(LOOP_DEPTH as u64, "nested loops"));
            }
            Step::Do { counter, first, last } => {
                let body = Vec::new();
                self.0.push(Loop { counter, first, last, increment: None, origin, body });
                None
            }
            Step::Increment(increment) => {
                let open = self.0.last_mut().filter(|open| open.body.is_empty());
                let open = open.ok_or_else(|| place.expected("a DO card just before", "DI"))?;
                open.increment = Some((increment, origin));
                None
            }
            Step::CloseLoop => self.close(),
            Step::CloseAllLoops => (0..self.0.len()).find_map(|_| self.close()),
        })
    }

    /// Refuses a loop that is still open at an indicator card.
    pub fn check_closed(&self, card: &Card<'_>) -> Result<()> {
        self.0.last().map_or(Ok(()), |open| {
            let expected = format!("OD or ND to close the loop of line {}", open.origin.line);
            Err(card.expected(Field::Code, expected).unsafe_for_cutest())
        })
    }

    fn close(&mut self) -> Option<Node> {
        let closed = self.0.pop()?;
        self.add(Node::Loop(closed))
    }

    fn add(&mut self, node: Node) -> Option<Node> {
        let Some(open) = self.0.last_mut() else { return Some(node) };
        open.body.push(node);
        None
    }
}

impl Loop {
    /// Where its last value is named.
    pub fn place(&self) -> Place {
        self.origin.place(Field::Name5)
    }

    pub fn passes(&self, scope: &Scope) -> Result<Passes> {
        let first = i64::from(scope.integer(self.first, &self.origin)?);
        let last = i64::from(scope.integer(self.last, &self.origin)?);
        let increment = match &self.increment {
            None => 1,
            Some((increment, origin)) => match scope.integer(*increment, origin)? {
                0 => {
                    let place = origin.place(Field::Name3);
                    return Err(place.expected("a non-zero increment", 0).unsafe_for_cutest());
                }
                increment => i64::from(increment),
            },
        };
        let count = ((last - first + increment) / increment).max(0) as u64;
        Ok(Passes { count, first, increment })
    }

    /// The cards of one pass, the `DO` card included.
    pub fn cards(&self) -> u64 {
        1 + self.body.len() as u64
    }

    /// Adds the cards of so many `passes` to `steps`, and refuses too many.
    ///
    /// `repeats` is the product of the passes of the loops around it. The result includes its own.
    pub fn charge(
        &self,
        passes: u64,
        repeats: u64,
        steps: &mut u64,
        limits: &Limits,
    ) -> Result<u64> {
        if passes > limits.items.into() {
            return Err(self.place().beyond(limits.items.into(), "passes of one loop"));
        }
        // The projection refuses a huge nest at its first pass, and not after minutes.
        let repeats = repeats.saturating_mul(passes);
        *steps = steps.saturating_add(passes * self.cards());
        if repeats.saturating_mul(self.cards()).max(*steps) > limits.steps {
            return Err(self.place().beyond(limits.steps, "cards carried out in loops"));
        }
        Ok(repeats)
    }
}

impl Passes {
    pub fn counter(&self, pass: u64) -> i32 {
        (self.first + pass as i64 * self.increment) as i32
    }
}
