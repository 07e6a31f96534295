//! Many models at once: finding them, reading them, and working on as many as fit in memory.

mod listing;
mod schedule;

pub use listing::{Entry, list, stored_below};
pub use schedule::{map_within_memory, read};
