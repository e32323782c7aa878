//! The memory limits of Linux's control groups, as Slurm, systemd and containers set them.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// What one version of the interface calls things.
struct Version {
    /// Whether a line of `/proc/self/cgroup` with these controllers is this version's.
    owns: fn(&str) -> bool,
    /// Whether a mount of this type, with these options, is this version's.
    mounts: fn(&str, &str) -> bool,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` that count cached files, which the kernel gives up when pressed.
    cached: [&'static str; 2],
}

fn lists_memory(list: &str) -> bool {
    list.split(',').any(|item| item == "memory")
}

const VERSIONS: [Version; 2] = [
    Version {
        owns: lists_memory,
        mounts: |kind, options| kind == "cgroup" && lists_memory(options),
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        cached: ["total_inactive_file", "total_active_file"],
    },
    Version {
        owns: str::is_empty,
        mounts: |kind, _| kind == "cgroup2",
        limit: "memory.max",
        usage: "memory.current",
        cached: ["inactive_file", "active_file"],
    },
];

/// The bytes left under the tightest limit on this process's group or any above it. `root` is the
/// root of the file system.
pub(crate) fn headroom(root: &Path) -> f64 {
    let read = |name: &str| read_to_string(root.join("proc/self").join(name)).unwrap_or_default();
    let (groups, mounts) = (read("cgroup"), read("mountinfo"));
    let mut least = f64::INFINITY;
    for version in &VERSIONS {
        for (mount, group) in mounts
            .lines()
            .filter_map(|mount| version.locate(&groups, mount))
        {
            let folders = group.ancestors().map(|group| root.join(&mount).join(group));
            least = folders
                .filter_map(|folder| version.left_in(&folder))
                .fold(least, f64::min);
        }
    }
    least
}

impl Version {
    /// If this line of `mountinfo` is the hierarchy's: where it is, and the process's group within it.
    fn locate(&self, groups: &str, mount: &str) -> Option<(PathBuf, PathBuf)> {
        let (place, system) = mount.split_once(" - ")?;
        let (kind, options) = (system.split(' ').next()?, system.split(' ').nth(2)?);
        if !(self.mounts)(kind, options) {
            return None;
        }
        let (top, folder) = (place.split(' ').nth(3)?, place.split(' ').nth(4)?);
        let entries = groups
            .lines()
            .filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let (_, group) = entries
            .into_iter()
            .find(|(controllers, _)| (self.owns)(controllers))?;
        // A container may mount only its own part of the hierarchy.
        let within = Path::new(group).strip_prefix(top).unwrap_or(Path::new(""));
        Some((folder.trim_start_matches('/').into(), within.into()))
    }

    /// `None` if the group has no limit.
    fn left_in(&self, folder: &Path) -> Option<f64> {
        let number = |name: &str| {
            read_to_string(folder.join(name))
                .ok()?
                .trim()
                .parse::<f64>()
                .ok()
        };
        let limit = number(self.limit)?;
        let statistics = read_to_string(folder.join("memory.stat")).unwrap_or_default();
        let entries = statistics.lines().filter_map(|line| line.split_once(' '));
        let caches = entries.filter(|(key, _)| self.cached.contains(key));
        let cached: f64 = caches
            .filter_map(|(_, bytes)| bytes.parse::<f64>().ok())
            .sum();
        let held = (number(self.usage).unwrap_or(0.0) - cached).max(0.0);
        Some((limit - held).max(0.0))
    }
}
