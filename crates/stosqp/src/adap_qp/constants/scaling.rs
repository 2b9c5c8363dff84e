//! The constants by which units are learnt.

/// The first batch of real samples is the budget over this, so that a small budget allows many.
pub const FIRST_BATCHES: f64 = 300.0;
/// A budget below this has no room for learning units, and the stated ones are kept.
pub const LEAST_PILOT_BUDGET: f64 = 50.0;
/// Without a budget the first batch is this many times `min_batch`, since the spread of each entry is read from it.
pub const FIRST_BATCH_FACTOR: f64 = 2.0;
/// A spread counts as at least this share of what the other variables' would make of the slope, so
/// that a variable with a large, nearly exact slope does not get a huge unit.
pub const LEAST_RELATIVE_SPREAD: f64 = 0.1;
/// A start may be near zero by chance. So a unit is raised until a move by it changes some function by
/// this share of what the most telling variable does.
pub const LEAST_INFLUENCE: f64 = 0.1;
/// A unit is raised by no more than this factor, since the slopes may also be small by chance.
pub const MOST_RAISE: f64 = 1e6;
/// A row is flat if a unit of each variable changes it by less than this share of its distance.
pub const FLAT_ROW_SHARE: f64 = 1e-2;
/// The share of a unit by which a probe of the curvature moves each variable.
pub const PROBE_LENGTH: f64 = 0.5;
/// How often units are passed on, from variables to rows and back, to variables that have none yet.
pub const PROPAGATIONS: usize = 4;
/// The most probes of the curvature, for variables that neither a start nor a slope gives a unit.
pub const MOST_PROBES: i32 = 6;
/// Units are too large if a move of one unit changes the gradient by this many times its size.
pub const STEEP: f64 = 30.0;
/// Such units, or any at which a function is undefined, shrink by at most this factor in the first probe,
/// by its square in the second, and so on.
pub const PROBE_SHRINK: f64 = 1e-2;
/// At a stationary start, the objective's unit is this share of its curvature over one unit.
pub const FLAT_START_SHARE: f64 = 1e-3;
/// No unit is further than this factor from the stated one, so that no square overflows.
pub const FURTHEST_UNIT: f64 = 1e60;
/// The tolerance, in learnt units, of a run that stops on the gap. It only sets floors.
pub const TIGHT_TOLERANCE: f64 = 1e-9;
/// A run that the truth stops may need any accuracy, so in learnt units it aims at least at this.
pub const LOOSEST_TOLERANCE: f64 = 1e-6;
/// Learning the units takes about so many first batches.
pub const PILOT_BATCHES: f64 = 4.0;

/// Where only the start tells of units, the stated ones are kept if the middle half of the learnt ones
/// lie within so many decades. The line search copes with that, and a start may mislead.
pub const USUAL_SPREAD: f64 = 2.0;
/// Their median must also be within so many decades of 1.
pub const USUAL_SIZE: f64 = 3.0;
/// A start below this may only stand in for zero, so its unit comes from the other signs.
pub const STAND_IN: f64 = 1e-20;
