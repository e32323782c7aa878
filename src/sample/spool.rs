//! Draws on their way to `--out`.
//!
//! They arrive a few from each chain at a time, and the file wants each chain whole. So they go to
//! their places in a nameless file, which a kill takes with it, and are copied out at the end.

use crate::files::{self, cannot_write};
use crate::targets::{Model, unused_name};
use anyhow::{Context, Result, bail};
use npyz::WriterBuilder;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::{fmt::Write as _, fs::File};
use ulmc_std::internal::{Staged, folder_of};
use ulmc_std::{Block, Real, Run};

pub trait Number: Real + npyz::AutoSerialize + bytemuck::Pod {}

impl Number for f32 {}
impl Number for f64 {}

#[derive(Debug)]
pub struct Spool {
    file: File,
    path: PathBuf,
    is_csv: bool,
    /// Bytes in a draw, and in the room for a chain.
    draw_size: u64,
    chain_size: u64,
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn as_text(name: &str) -> String {
    let name = crate::terminal::plain(name);
    if name.starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name }
}

impl Spool {
    pub fn new<T: Number>(path: &Path, [chains, draws, dim]: [u64; 3]) -> Result<Self> {
        let (ending, regular) = (files::ending(path), files::regular(path));
        if ending != "npy" && ending != "csv" && regular.is_some() {
            bail!("--out is {}: give a name that ends in .npy or .csv", path.display());
        }
        let folder = regular.map_or_else(std::env::temp_dir, |file| folder_of(&file).into());
        let (is_csv, size) = (ending != "npy", size_of::<T>() as u64);
        // The spool and the file exist together; text takes under three times the bytes.
        let per_draw =
            chains as f64 * if is_csv { 3.7 * (dim * size) as f64 + 8.0 } else { 2.0 * (dim * size) as f64 };
        let free = fs4::available_space(&folder).map_or(1e18, |bytes| bytes as f64);
        if per_draw * draws as f64 > free {
            let (needed, fit) = (per_draw * draws as f64 / 1e6, (free / per_draw).floor());
            bail!(
                "--out {} needs {needed:.0} MB of disk while it is written, and {:.0} MB are free: at most {fit} draws would fit",
                path.display(),
                free / 1e6
            );
        }
        let file = tempfile::tempfile_in(&folder).with_context(|| cannot_write(path))?;
        Ok(Self { file, path: path.into(), is_csv, draw_size: dim * size, chain_size: draws * dim * size })
    }

    pub fn add<T: Number>(&mut self, block: Block<'_, T>) -> Result<()> {
        let (bytes, each) =
            (bytemuck::cast_slice::<T, u8>(block.as_slice()), block.shape()[1] as u64 * self.draw_size);
        // Whole chains lie end to end, so they go in one write.
        let piece = if each == self.chain_size { bytes.len() } else { each as usize };
        for (chain, bytes) in (block.first_chain() as u64..).zip(bytes.chunks(piece)) {
            let place = SeekFrom::Start(chain * self.chain_size + block.first_draw() * self.draw_size);
            self.file
                .seek(place)
                .and_then(|_| self.file.write_all(bytes))
                .with_context(|| cannot_write(&self.path))?;
        }
        Ok(())
    }

    /// Visits the first `draws` draws of each chain, with their chain's index and their own.
    fn replay<T: Number>(
        &self,
        chains: u64,
        draws: u64,
        mut visit: impl FnMut(u64, u64, &[T]) -> Result<()>,
    ) -> Result<()> {
        let (dim, batch) =
            (self.draw_size as usize / size_of::<T>(), ((1 << 20) / self.draw_size).clamp(1, draws));
        let (mut buffer, mut file) = (vec![T::default(); batch as usize * dim], &self.file);
        for chain in 0..chains {
            file.seek(SeekFrom::Start(chain * self.chain_size))?;
            for first in (0..draws).step_by(batch as usize) {
                let values = &mut buffer[..batch.min(draws - first) as usize * dim];
                file.read_exact(bytemuck::cast_slice_mut(values))?;
                (first..).zip(values.chunks(dim)).try_for_each(|(draw, x)| visit(chain, draw, x))?;
            }
        }
        Ok(())
    }

    pub fn stage<T: Number>(self, path: &Path, model: &Model<T>, run: &Run<T>) -> Result<Staged> {
        let (state, draws) = (run.state(), run.draws_taken());
        let chains = state.chains() as u64;
        files::stage(path, |out| {
            if !self.is_csv {
                let out = std::io::BufWriter::with_capacity(1 << 16, out);
                let mut writer = npyz::WriteOptions::<T>::new()
                    .default_dtype()
                    .shape(&[chains, draws, model.dim as u64])
                    .writer(out)
                    .begin_nd()?;
                self.replay(chains, draws, |_, _, x: &[T]| Ok(writer.extend(x.iter().copied())?))?;
                return Ok(writer.finish()?);
            }
            let (mut writer, mut cell) = (csv::Writer::from_writer(out), String::new());
            let names: Vec<String> = model.names().iter().map(|name| as_text(name)).collect();
            writer.write_record(
                [unused_name("chain", &names), unused_name("draw", &names)].iter().chain(&names),
            )?;
            self.replay(chains, draws, |chain, draw, x: &[T]| {
                writer.write_field((state.first_chain() + chain).to_string())?;
                writer.write_field((state.draws_taken() - draws + draw).to_string())?;
                for value in x {
                    cell.clear();
                    write!(cell, "{value:?}")?;
                    writer.write_field(&cell)?;
                }
                Ok(writer.write_record(None::<&[u8]>)?)
            })?;
            Ok(writer.flush()?)
        })
    }
}
