//! The commands on networks, from their arguments to their exit codes.

use std::path::{Path, PathBuf};

use super::input::Deadline;
use super::slips::usage;
use super::terminal::{self, with_progress};
use super::{Exit, args, output};
use crate::diagnostic::counted;
use crate::{ApplyOptions, Error, Limits, Lts, Network, NetworkOptions};

/// Whether an operand stands for a network.
pub fn is_network(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("exp"))
        && !path.is_dir()
}

/// Reads a network, and prints the warnings about it.
pub fn load(path: &Path, rate: bool) -> Result<Network, Error> {
    let network = Network::load(path, &NetworkOptions { rate })?;
    terminal::warn(network.warnings());
    Ok(network)
}

/// The product of a network, within so many MiB.
pub fn product(network: &Network, max_memory: usize) -> Result<Lts, Error> {
    network.product(&Limits {
        timeout: None,
        max_memory,
        progress: &terminal::PROGRESS,
    })
}

/// `models` with the components of each network in its place, each file once. Gives the networks too.
pub fn with_components(models: &[PathBuf]) -> Result<(Vec<PathBuf>, Vec<Network>), Error> {
    let mut paths: Vec<PathBuf> = Vec::new();
    let mut networks = Vec::new();
    for path in models {
        if !is_network(path) {
            paths.push(path.clone());
            continue;
        }
        // Rates only concern the product.
        let network = Network::load(path, &NetworkOptions { rate: true })?;
        for (own, _) in network.components() {
            if paths.iter().all(|known| known != own) {
                paths.push(own.to_owned());
            }
        }
        networks.push(network);
    }
    Ok((paths, networks))
}

pub fn compose(args: &args::Compose) -> Result<Exit, Error> {
    let network = with_progress("reading the network", || load(&args.network, args.rate))?;
    let target = args
        .output
        .as_deref()
        .filter(|&path| path != Path::new("-"));
    if let Some(path) = target {
        output::require_apart(path, &network.files())?;
    }
    let lts = with_progress("finding the states", || product(&network, args.max_memory))?;
    match target {
        Some(path) => with_progress("writing the product", || {
            output::write(path, |out| lts.write(out))
        })?,
        None => terminal::output(|out| lts.write(out))?,
    }
    Ok(Exit::Yes)
}

pub fn apply(args: &args::Apply, options: &ApplyOptions) -> Result<Exit, Error> {
    let Some(directory) = args
        .output
        .as_deref()
        .filter(|&path| path != Path::new("-"))
    else {
        return Err(usage("the result for a network is several files")
            .help("name a directory for them with -o")
            .into());
    };
    if args.stats.is_some() {
        return Err(usage("--stats is about one model, and not about a network")
            .help("apply the rules to one component")
            .into());
    }
    let network = with_progress("reading the network", || load(&args.model, args.rate))?;
    let Some(system) = args
        .rules
        .for_networks(std::slice::from_ref(&network))
        .load(Deadline::after(None))?
    else {
        return Ok(Exit::Unknown);
    };
    terminal::warn(&network.lint(system));
    let after = with_progress("taking steps", || network.apply(system, options))?;
    let order = with_progress("checking", || {
        network
            .components()
            .find_map(|(_, lts)| system.order_warning_for(lts, options))
    });
    terminal::warn(&[order.as_slice(), after.warnings()].concat());
    let written = with_progress("writing the result", || {
        after.save(directory, &args.rules.files(Some(system), &[]))
    })?;
    if terminal::is_watched() {
        let changed = network
            .components()
            .zip(after.components())
            .filter(|(old, new)| old != new)
            .count();
        let path = crate::diagnostic::printable(&written.display().to_string());
        terminal::tell(format_args!(
            "Wrote {path}, with {}.",
            counted(changed, "changed component")
        ));
    }
    Ok(Exit::Yes)
}
