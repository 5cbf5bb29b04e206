//! The steps that a proof may take. Each makes cases of which every run that fits its own case fits one.

mod apply;
mod escape;
mod exponents;
mod induction;
mod outputs;
mod sentences;
mod state;
