//! Draws on their way to `--out`.
//!
//! They arrive a few from each chain at a time, and the file wants each chain whole. So they go to
//! their places in a nameless file, which a kill takes with it, and are copied out at the end. A run that goes on
//! past its planned draws gets further segments of that file, each of which doubles its chains' room.

use crate::files::{self, cannot_write};
use crate::sample::formats::{CsvDraws, npy_header};
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use ulmc_std::system::StagedFile;
use ulmc_std::{Block, Real, Run};

/// The spool and the file exist together. A number's text takes at most this many times its bytes,
/// and a row's two counters about this many bytes.
const TEXT_GROWTH: f64 = 2.7;
const COUNTERS: f64 = 8.0;

/// Bytes read back at a time.
const BATCH: u64 = 1 << 20;

#[derive(Debug)]
pub struct Spool {
    file: File,
    path: PathBuf,
    is_csv: bool,
    /// Bytes in a draw.
    draw_size: u64,
    chains: u64,
    /// Draws of each chain in the first segment.
    planned: u64,
}

impl Spool {
    /// For numbers of `size` bytes.
    pub fn new(path: &Path, size: usize, [chains, draws, dim]: [u64; 3]) -> Result<Self> {
        let (ending, regular) = (files::ending(path), files::regular(path));
        if ending != "npy" && ending != "csv" && regular.is_some() {
            bail!(
                "--out is {}: give a name that ends in .npy or .csv",
                path.display()
            );
        }
        let is_csv = ending != "npy";
        let draw_size = dim * size as u64;
        let in_file = if is_csv {
            TEXT_GROWTH * draw_size as f64 + COUNTERS
        } else {
            draw_size as f64
        };
        let folder = regular.map_or_else(std::env::temp_dir, |file| files::folder_of(&file).into());
        check_disk(
            path,
            &folder,
            chains as f64 * (draw_size as f64 + in_file),
            draws,
        )?;
        let file = tempfile::tempfile_in(&folder).with_context(|| cannot_write(path))?;
        Ok(Self {
            file,
            path: path.into(),
            is_csv,
            draw_size,
            chains,
            planned: draws,
        })
    }

    pub fn add<T: Real>(&mut self, block: Block<'_, T>) -> Result<()> {
        let bytes: &[u8] = bytemuck::cast_slice(block.as_slice());
        let draws = block.shape()[1] as u64;
        // Whole chains lie end to end, so they go in one write.
        if (block.first_draw(), draws) == (0, self.planned) {
            let written = self
                .seek(block.first_chain() as u64, 0)
                .and_then(|_| (&self.file).write_all(bytes));
            return written.with_context(|| cannot_write(&self.path));
        }
        let mut chains =
            (block.first_chain() as u64..).zip(bytes.chunks((draws * self.draw_size) as usize));
        let written =
            chains.try_for_each(|(chain, bytes)| self.write(chain, block.first_draw(), bytes));
        written.with_context(|| cannot_write(&self.path))
    }

    fn write(&self, chain: u64, mut draw: u64, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let count = self
                .seek(chain, draw)?
                .min(bytes.len() as u64 / self.draw_size);
            let (now, later) = bytes.split_at((count * self.draw_size) as usize);
            (&self.file).write_all(now)?;
            (draw, bytes) = (draw + count, later);
        }
        Ok(())
    }

    /// Goes to a draw. Returns how many of its chain's lie end to end from there.
    fn seek(&self, chain: u64, draw: u64) -> io::Result<u64> {
        let start = (draw / self.planned)
            .checked_ilog2()
            .map_or(0, |doublings| self.planned << doublings);
        let length = start.max(self.planned);
        let place = self.chains * start + chain * length + (draw - start);
        (&self.file).seek(SeekFrom::Start(place * self.draw_size))?;
        Ok(start + length - draw)
    }

    /// Writes the run's draws to a file for `path`.
    pub fn stage<T: Real>(self, path: &Path, names: &[String], run: &Run<T>) -> Result<StagedFile> {
        let state = run.state();
        files::stage(path, |out| {
            if self.is_csv {
                let mut table = CsvDraws::new(out, names)?;
                let first_draw = state.draws_taken() - run.draws_taken();
                self.replay(run, &mut |chain, first, values| {
                    let mut points = (first_draw + first..).zip(values.chunks(state.dim()));
                    points.try_for_each(|(draw, point)| {
                        table.add(state.first_chain() + chain, draw, point)
                    })
                })?;
                table.finish()
            } else {
                let shape = [state.chains() as u64, run.draws_taken(), state.dim() as u64];
                out.write_all(&npy_header(size_of::<T>(), shape))?;
                self.replay(run, &mut |_, _, values| {
                    Ok(out.write_all(bytemuck::cast_slice(values))?)
                })
            }
        })
    }

    /// Visits the draws in batches, each after its chain's index and its first draw's.
    fn replay<T: Real>(&self, run: &Run<T>, visit: &mut Visit<'_, T>) -> Result<()> {
        let (draws, dim) = (run.draws_taken(), run.state().dim());
        let batch = (BATCH / self.draw_size).clamp(1, draws);
        let mut buffer = vec![T::default(); batch as usize * dim];
        for chain in 0..run.state().chains() as u64 {
            let mut first = 0;
            while first < draws {
                let count = self.seek(chain, first)?.min(batch).min(draws - first);
                let values = &mut buffer[..count as usize * dim];
                (&self.file).read_exact(bytemuck::cast_slice_mut(values))?;
                visit(chain, first, values)?;
                first += count;
            }
        }
        Ok(())
    }
}

type Visit<'a, T> = dyn FnMut(u64, u64, &[T]) -> Result<()> + 'a;

/// `per_draw` is the bytes for one draw of all the chains.
fn check_disk(path: &Path, folder: &Path, per_draw: f64, draws: u64) -> Result<()> {
    let free = fs4::available_space(folder).unwrap_or(u64::MAX) as f64;
    let needed = per_draw * draws as f64;
    if needed > free {
        bail!(
            "--out {} needs {:.0} MB of disk while it is written, and {:.0} MB are free: at most {} \
             draws would fit",
            path.display(),
            needed / 1e6,
            free / 1e6,
            (free / per_draw).floor()
        );
    }
    Ok(())
}
