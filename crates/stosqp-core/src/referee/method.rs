//! What a solver is to the referee.

use super::candidate::Candidate;
use super::context::Context;
use super::ending::Ending;

/// A solver. The built-in ones, yours and outside programs all run through this trait.
///
/// Pass one to `stosqp::Run::solve_with`. This is projected stochastic
/// gradient descent, for a problem that has bounds alone:
///
/// ```
/// # use stosqp_core::{problem::Batch, referee::*};
/// struct Descent {
///     stepsize: f64,
/// }
///
/// impl Method for Descent {
///     fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
///         let problem = context.statement().clone();
///         if problem.m() > 0 {
///             return Err(Ending::new(Status::Unsupported, "the problem has constraints"));
///         }
///         let (mut x, mut gradient) = (problem.x0.clone(), vec![0.0; problem.n()]);
///         loop {
///             context.gradient(&x, Batch::fresh(10.0), &mut gradient)?;
///             for j in 0..x.len() {
///                 let moved = x[j] - self.stepsize * gradient[j];
///                 x[j] = moved.max(problem.x_lower[j]).min(problem.x_upper[j]);
///             }
///             context.report(Candidate::at(&x).alpha(self.stepsize))?;
///         }
///     }
/// }
/// ```
pub trait Method {
    /// Iterates, and ends each iteration with [`Context::report`].
    ///
    /// Once the referee has ended the run, every call on `context` fails: pass that on with `?`.
    /// To end the run yourself, return an [`Ending`] of your own, or `Ok` for
    /// [`Status::Stopped`](super::Status::Stopped).
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending>;

    /// The point to be scored in place of the last iterate, such as the best one or an average.
    ///
    /// The referee asks once, after [`solve`](Self::solve), unless the last iterate has met the
    /// tolerance. If a limit allows no iteration at all, it asks without calling `solve`.
    fn answer(&mut self) -> Option<Candidate<'_>> {
        None
    }

    /// Whether the problem's functions must never be evaluated outside the bounds on x. The referee
    /// then scores the nearest point within them in place of the start, except in a benchmark.
    fn stays_within_bounds(&self) -> bool {
        false
    }

    /// The share of the start's [gap](super::Stopping::gap_tolerance) that it thinks its answer leaves,
    /// if it can tell. The referee asks once, at the end.
    fn gap_estimate(&self) -> Option<f64> {
        None
    }

    /// The kind of step that it takes in this run, if it has more than one. It is recorded.
    fn steps(&self) -> Option<&'static str> {
        None
    }
}
