//! Bindings to optimisation problems compiled with CUTEst.
