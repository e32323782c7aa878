//! Memory limits, read from a made-up file system.

#[path = "../../src/system/cgroup.rs"]
mod reader;

use reader::headroom;
use std::fs;

fn headroom_in(files: &[(&str, &str)]) -> f64 {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    headroom(root.path())
}

#[test]
fn a_parents_limit_counts_less_what_it_holds() {
    let left = headroom_in(&[
        ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
        (
            "proc/self/mountinfo",
            "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
        ),
        ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
        ("sys/fs/cgroup/slurm/job_7/memory.max", "1000\n"),
        ("sys/fs/cgroup/slurm/job_7/memory.current", "700\n"),
        (
            "sys/fs/cgroup/slurm/job_7/memory.stat",
            "anon 200\ninactive_file 400\nactive_file 100\n",
        ),
        ("sys/fs/cgroup/slurm/memory.max", "5000\n"),
        ("sys/fs/cgroup/slurm/job_8/memory.max", "10\n"),
    ]);
    assert_eq!(left, 800.0);
}

#[test]
fn version_1_is_read_below_a_containers_mount() {
    let left = headroom_in(&[
        (
            "proc/self/cgroup",
            "5:cpu:/\n4:memory:/docker/abc/inner\n0::/\n",
        ),
        (
            "proc/self/mountinfo",
            "36 32 0:33 /docker/abc /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n",
        ),
        ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9000\n"),
        ("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "300\n"),
    ]);
    assert_eq!(left, 300.0);
    assert_eq!(headroom_in(&[]), f64::INFINITY);
}
