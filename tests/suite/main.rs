//! All the integration tests, in one binary so that they link once.

mod support;

mod applying;
mod certificates;
mod confluence;
mod emitting;
mod layers;
mod limits;
mod parameters;
mod pictures;
mod reading;
mod reference;
mod schemas;
mod termination;
#[cfg(unix)]
mod transcripts;
