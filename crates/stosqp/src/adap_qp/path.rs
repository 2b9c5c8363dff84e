//! The choice between AdapQP's two kinds of step, by their predicted costs.

use stosqp_core::referee::{Candidate, Context, Ending, Method, Status};
use stosqp_linalg::Symmetric;

use super::AdapQp;
use super::attempts::{Attempts, Steps};
use super::interior::Interior;
use super::settings::AdapQpSettings;
use crate::standard_form::StandardForm;

/// Active-set steps are taken while one costs up to so many dense operations, a few milliseconds.
/// They need fewer samples than interior-point steps, and are surer on degenerate problems.
const CHEAP_QP: f64 = 2e7;
/// They may cost this much where samples are scarce, or where interior-point steps have failed. At
/// about a tenth of a second for the longest piece of work, a time limit still holds.
const AFFORDABLE_QP: f64 = 1e9;
/// An interior-point iteration costs as much as so many dense operations for each entry of A.
const COST_OF_AN_ENTRY: f64 = 1e3;

/// Starts AdapQP.
pub(crate) fn begin(settings: &AdapQpSettings, context: &Context<'_>) -> Box<dyn Method> {
    let layout = context.layout();
    // A QP takes about a change of the working set for each variable or row, of n² operations each.
    let variables = layout.free.len() as f64;
    let dense =
        variables * variables * (variables + (layout.rows.len() as f64).min(4.0 * variables));
    let sparse = COST_OF_AN_ENTRY * layout.pattern.entry_count() as f64;
    let is_affordable = dense <= AFFORDABLE_QP && context.statement().n() <= Symmetric::LARGEST;
    let is_cheap = dense <= CHEAP_QP.max(sparse);
    let samples_are_scarce = context.samples_left().min(context.largest_batch()).is_finite()
        || !context.sampled_constraints().is_empty();
    if is_affordable && (is_cheap || samples_are_scarce) {
        Box::new({
            let mut form = StandardForm::new(context);
            form.expect_dense_hessians();
            Attempts(AdapQp::new(settings, context), Some(form))
        })
    } else if is_affordable && settings.restarts > 0 {
        let interior = Attempts(
            Interior::new(&AdapQpSettings { restarts: 0, ..settings.clone() }, true, context),
            Some(StandardForm::new(context)),
        );
        let settings = AdapQpSettings { restarts: settings.restarts - 1, ..settings.clone() };
        Box::new(Handover { interior, settings, active_set: None })
    } else {
        Box::new(Attempts(
            Interior::new(settings, false, context),
            Some(StandardForm::new(context)),
        ))
    }
}

/// One attempt with interior-point steps, and then the restarts with active-set steps.
struct Handover {
    interior: Attempts<Interior>,
    settings: AdapQpSettings,
    active_set: Option<Attempts<AdapQp>>,
}

impl Method for Handover {
    fn stays_within_bounds(&self) -> bool {
        true
    }

    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Err(ending) = self.interior.solve(context) else { return Ok(()) };
        context.proceed()?;
        if matches!(ending.status, Status::Converged | Status::Budget) {
            return Err(ending);
        }
        self.active_set
            .insert(Attempts(
                AdapQp::new(&self.settings, context),
                Some(StandardForm::new(context)),
            ))
            .solve(context)
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        self.interior.answer();
        let first = self.interior.0.course().best.residual();
        let is_second = self.active_set.as_mut().is_some_and(|second| {
            let is_settled = second.0.course.best.is_settled();
            second.answer();
            is_settled || second.0.course.best.residual() <= first
        });
        if is_second { self.active_set.as_mut()?.answer() } else { self.interior.answer() }
    }
}
