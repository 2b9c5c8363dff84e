//! Whether a run leaves the stated units for learnt ones.

use stosqp_core::problem::{Spread, Statement, Units};
use stosqp_core::referee::{Context, Ending};

use super::learn::learn;
use super::stated::Stated;
use crate::adap_qp::constants::scaling::*;
use crate::adap_qp::observation::{GRADIENT, Observation, ROWS};
use crate::standard_form::{Problem, StandardForm};

/// Whether the stated units are of no account to the run.
fn is_free_of_units(context: &Context<'_>) -> bool {
    context.stopping().gap_tolerance.is_some() || !context.statement().x_scale.is_empty()
}

/// Whether a run should draw a batch to learn its units from. Noise of one size in every entry has
/// already made the stated ones natural.
pub(crate) fn needs_pilot(context: &Context<'_>) -> bool {
    let is_even = matches!(context.gradient_spread(), Some(Spread::Equal(own)) if own != 0.0);
    !is_even || is_free_of_units(context)
}

/// Whether these learnt `units`, for which only the start vouches, are no better than the stated ones.
fn are_usual(units: &Units, context: &Context<'_>) -> bool {
    // On a fine grid, slopes alone suggest units that are far worse than the stated ones.
    let Statement { x0, x_lower, x_upper, .. } = context.statement();
    let has_size = |j: &&usize| [x0, x_lower, x_upper].iter().any(|own| own[**j].is_normal());
    let sized = context.layout().free.iter().filter(has_size);
    let mut decades: Vec<f64> = sized.map(|&j| units.variables[j].log10()).collect();
    decades.sort_by(f64::total_cmp);
    let quartile = |number: usize| decades.get(number * decades.len() / 4).copied().unwrap_or(0.0);
    // Such a unit comes from a slope that only stands in for zero.
    let is_absurd = stosqp_linalg::largest(&decades) >= -STAND_IN.log10();
    is_absurd || (quartile(3) - quartile(1) <= USUAL_SPREAD && quartile(2).abs() <= USUAL_SIZE)
}

/// Learns the units from a `pilot` batch at the start, and has the run go on in them. Gives the way
/// back, unless the stated units serve.
pub(crate) fn adopt_units(
    problem: &mut Problem,
    pilot: Option<&Observation>,
) -> Result<Option<Stated>, Ending> {
    let (context, stopping) = (&problem.context, problem.context.stopping());
    let (on_gap, tolerance) = (stopping.gap_tolerance.is_some(), stopping.kkt_tolerance);
    let is_real =
        context.largest_batch().is_finite() && pilot.is_some_and(|own| own.is_measured(GRADIENT));
    let has_spread = |own: &Observation| {
        own.is_measured(ROWS) || (own.is_measured(GRADIENT) && own.is_noisy(GRADIENT))
    };
    let is_vouched_for =
        is_real || !context.statement().x_scale.is_empty() || pilot.is_some_and(has_spread);
    let learnt = pilot.map(|own| (own, learn(problem, own, false, is_real || on_gap)));
    let units = match learnt {
        Some((_, units)) if is_vouched_for || !are_usual(&units, problem.context) => units,
        Some((pilot, _)) if on_gap => learn(problem, pilot, true, true),
        None if is_free_of_units(problem.context) => Units::given(problem.context.statement()),
        _ => return Ok(None),
    };
    let stated = Stated::new(&units, problem.layout(), tolerance);
    let own_tolerance = match stated.own_tolerance(problem.layout()) {
        _ if on_gap => TIGHT_TOLERANCE,
        own if problem.context.stops_itself() => own,
        own => own.min(LOOSEST_TOLERANCE),
    };
    problem.context.change_units(&units, own_tolerance)?;
    problem.form = StandardForm::new(problem.context);
    Ok(Some(stated))
}
