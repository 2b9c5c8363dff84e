//! Carries the cards out, within the limits.

use super::cards::Cards;
use super::forecast::foresee;
use super::loops::{Loop, Node};
use super::scope::Scope;
use super::size::Size;
use super::store::Data;
use crate::Place;
use crate::error::Result;
use crate::text::Field;

/// A file whose loops carry out fewer cards than this is decoded in hundredths of a second, and
/// is spared the forecast.
const FORECAST_FROM: u64 = 200_000;
/// The cards between two looks at the size, and two reports of progress.
const STRIDE: u64 = 1 << 15;

pub(super) struct Builder<'a, 'text> {
    pub data: Data,
    /// The same cards again, until the forecast has used them.
    ahead: Option<Cards<'text>>,
    progress: &'a mut dyn FnMut(f64),
    /// The cards of the loops that have started.
    steps: u64,
    /// The cards that are carried out, and those that are foreseen in all.
    done: u64,
    total: u64,
    next_look: u64,
}

impl<'a, 'text> Builder<'a, 'text> {
    /// `progress` gets the share of the cards that is done.
    pub fn new(data: Data, ahead: Cards<'text>, progress: &'a mut dyn FnMut(f64)) -> Self {
        let total = data.header.lines;
        Self { data, ahead: Some(ahead), progress, steps: 0, done: 0, total, next_look: STRIDE }
    }

    pub fn carry_out(&mut self, cards: &mut Cards<'_>) -> Result<()> {
        while let Some(node) = cards.next_node()? {
            self.run(&node, 1, &mut cards.scope)?;
            let place = match &node {
                Node::Assign(_, origin) | Node::Define(_, origin) => origin.place(Field::Code),
                Node::Loop(it) => it.place(),
            };
            self.advance(1, &cards.scope, place)?;
        }
        self.look(&cards.scope, cards.end)
    }

    /// `repeats` is the product of the passes of the loops around `node`.
    #[inline]
    fn run(&mut self, node: &Node, repeats: u64, scope: &mut Scope) -> Result<()> {
        match node {
            Node::Assign(assignment, origin) => {
                assignment.execute(scope, origin).map_err(crate::Error::unsafe_for_cutest)
            }
            Node::Define(statement, origin) => self.data.apply(statement, scope, origin),
            Node::Loop(inner) => self.repeat(inner, repeats, scope),
        }
    }

    fn repeat(&mut self, it: &Loop, repeats: u64, scope: &mut Scope) -> Result<()> {
        let (passes, limits) = (it.passes(scope)?, self.data.limits);
        let repeats = it.charge(passes.count, repeats, &mut self.steps, &limits)?;
        if let Some(ahead) = self.ahead.take_if(|_| self.steps >= FORECAST_FROM) {
            self.total += foresee(ahead, limits)?;
        }
        for pass in 0..passes.count {
            scope.set_integer(it.counter, passes.counter(pass));
            it.body.iter().try_for_each(|node| self.run(node, repeats, scope))?;
            self.advance(it.cards(), scope, it.place())?;
        }
        Ok(())
    }

    #[inline]
    fn advance(&mut self, cards: u64, scope: &Scope, place: Place) -> Result<()> {
        self.done += cards;
        if self.done < self.next_look {
            return Ok(());
        }
        self.next_look = self.done + STRIDE;
        // Until the forecast is made, the total is too low for a file with loops.
        if self.ahead.is_none() || self.done < self.total {
            (self.progress)((self.done as f64 / self.total as f64).min(1.0));
        }
        self.look(scope, place)
    }

    /// Refuses what the forecast could not see coming.
    fn look(&self, scope: &Scope, place: Place) -> Result<()> {
        Size { reals: scope.real_count(), ..self.data.size() }.check(&self.data.limits, place)
    }
}
