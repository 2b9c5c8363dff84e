//! A decoder and evaluator for SIF, the format of the CUTEst problems.
