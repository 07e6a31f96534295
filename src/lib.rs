//! x
#![allow(dead_code, unused_imports)]
mod diagnostic;
mod limit;
mod lts;
mod rule;
mod format;
mod rewrite;
mod conflict; mod join;
mod termination;
mod lint; mod check; mod certificate;
