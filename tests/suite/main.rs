//! All the integration tests, in one binary so that they link once.

mod support;

mod applying;
mod assumptions;
mod cases;
mod certificates;
mod comparing;
mod conditions;
mod confluence;
mod crowds;
mod dialect;
mod emitting;
mod forgeries;
mod labels;
mod layers;
mod library;
mod limits;
mod models;
mod networks;
mod once;
mod outputs;
mod parameters;
mod pictures;
mod proofs;
mod protocols;
mod reading;
mod reference;
mod regression;
mod rules_files;
mod schemas;
mod stages;
mod strict;
mod suggestions;
mod termination;
#[cfg(unix)]
mod transcripts;
mod visible;
