//! Foresees a problem's size from the bounds of its loops, before any of it is built.
//!
//! The forecast goes through the data part with the integer parameters alone. It counts a name
//! only where the loops' own counters prove it to be new, so it does not refuse too much.

use foldhash::HashMap;

use super::arithmetic::Assignment;
use super::cards::Cards;
use super::loops::{Loop, Node};
use super::scope::{Integer, Real, Scope, Template};
use super::size::Size;
use super::statement::{Action, Operand, Statement};
use crate::error::Result;
use crate::name::Name;
use crate::text::{Field, Origin};
use crate::{Error, Limits, Place};

/// What a name is the name of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named {
    Variable,
    Group,
    Element,
    Real,
}

struct Forecast {
    limits: Limits,
    size: Size,
    steps: u64,
    /// The counters of the loops that are running, outermost first.
    counters: Vec<Integer>,
    /// The different names that each card gives, by the place of the card.
    by_card: HashMap<Place, u64>,
    /// The most of those for each stem. Cards with one stem may well give the same names.
    by_stem: HashMap<(Named, Name), u64>,
    /// Whether the real parameters have their true values. They are not computed in loops.
    knows_reals: bool,
}

type Outcome = std::result::Result<(), Stop>;

/// Why the forecast ends early.
enum Stop {
    TooLarge(Error),
    /// The file has a fault, which decoding will name, or a bound comes from a real parameter.
    Unknown,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        if matches!(error, Error::TooLarge { .. }) { Self::TooLarge(error) } else { Self::Unknown }
    }
}

/// The cards that loops will carry out, as far as that can be foreseen.
///
/// # Errors
/// Only [`Error::TooLarge`].
pub(super) fn foresee(mut cards: Cards<'_>, limits: Limits) -> Result<u64> {
    let mut forecast = Forecast {
        limits,
        size: Size::default(),
        steps: 0,
        counters: Vec::new(),
        by_card: HashMap::default(),
        by_stem: HashMap::default(),
        knows_reals: true,
    };
    let mut go_through = || -> Outcome {
        while let Some(node) = cards.next_node()? {
            forecast.visit(&node, 1, &mut cards.scope)?;
        }
        Ok(())
    };
    match go_through() {
        Err(Stop::TooLarge(error)) => Err(error),
        _ => Ok(forecast.steps),
    }
}

impl Forecast {
    /// `repeats` is the product of the passes of the loops around `node`.
    #[inline]
    fn visit(&mut self, node: &Node, repeats: u64, scope: &mut Scope) -> Outcome {
        match node {
            Node::Assign(assignment @ Assignment::Integer(..), origin) => {
                assignment.execute(scope, origin)?;
            }
            Node::Assign(assignment, origin) if self.knows_reals => {
                assignment.execute(scope, origin)?;
            }
            Node::Assign(Assignment::Truncate(..), _) => return Err(Stop::Unknown),
            Node::Loop(inner) => self.repeat(inner, repeats, scope)?,
            Node::Assign(..) | Node::Define(..) => {}
        }
        Ok(())
    }

    fn repeat(&mut self, it: &Loop, repeats: u64, scope: &mut Scope) -> Outcome {
        let passes = it.passes(scope)?;
        let repeats = it.charge(passes.count, repeats, &mut self.steps, &self.limits)?;
        if passes.count == 0 {
            return Ok(());
        }
        self.counters.push(it.counter);
        let mut passes_matter = false;
        for node in &it.body {
            match node {
                Node::Define(statement, origin) => self.count(statement, origin, passes.count),
                Node::Assign(assignment, origin) => match assignment.real_target() {
                    Some(target) => {
                        self.knows_reals = false;
                        self.count_names(Named::Real, target, origin, passes.count);
                    }
                    None => passes_matter = true,
                },
                Node::Loop(_) => passes_matter = true,
            }
        }
        self.size.check(&self.limits, it.place())?;
        // Where a pass sets no integer and opens no loop, only the counter's last value counts.
        let first = if passes_matter { 0 } else { passes.count - 1 };
        for pass in first..passes.count {
            scope.set_integer(it.counter, passes.counter(pass));
            it.body.iter().try_for_each(|node| self.visit(node, repeats, scope))?;
        }
        self.counters.pop();
        Ok(())
    }

    /// Counts a card of the innermost loop, for all of its `passes`.
    fn count(&mut self, statement: &Statement, origin: &Origin, passes: u64) {
        let (named, has_coefficients) = match statement.action {
            Action::Variable => (Some(Named::Variable), true),
            Action::Group(_) => (Some(Named::Group), true),
            Action::TypeElement | Action::ElementVariable => (Some(Named::Element), false),
            Action::GroupElement | Action::Quadratic => (None, true),
            _ => (None, false),
        };
        if let Some(named) = named {
            self.count_names(named, &statement.subject, origin, passes);
        }
        let is_coefficient = |(name, operand): &&(Template, Operand)| {
            name.stem != Name::SCALE && !matches!(operand, Operand::Value(Real::Literal(0.0)))
        };
        if has_coefficients {
            let count = statement.pairs.iter().flatten().filter(is_coefficient).count();
            self.size.coefficients += passes * count as u64;
        }
    }

    fn count_names(&mut self, named: Named, name: &Template, origin: &Origin, passes: u64) {
        let mut indexed = self.counters.iter().rev().map(|&counter| name.has_index(counter));
        if indexed.next() != Some(true) {
            return;
        }
        // With the counters of the outer loops in it too, the name is new each time round.
        let of_card = self.by_card.entry(origin.place(Field::Code)).or_default();
        *of_card = if indexed.all(|has| has) { *of_card + passes } else { passes.max(*of_card) };
        let of_stem = self.by_stem.entry((named, name.stem)).or_default();
        let more = of_card.saturating_sub(*of_stem);
        *of_stem += more;
        *match named {
            Named::Variable => &mut self.size.variables,
            Named::Group => &mut self.size.groups,
            Named::Element => &mut self.size.elements,
            Named::Real => &mut self.size.reals,
        } += more;
    }
}
