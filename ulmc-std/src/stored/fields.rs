//! The stored formats: each type's fields in order, and what makes them valid.

use crate::coupled::bias::{Bias, Estimate, Slowest};
use crate::dispatch::precision::{Numbers, Precision};
use crate::engine::cloud::Cloud;
use crate::engine::directions::{Direction, Directions};
use crate::engine::dynamics::Dynamics;
use crate::engine::ensemble::Ensemble;
use crate::engine::preconditioner::Preconditioner;
use crate::engine::signature::Signature;
use crate::engine::streams::{GeneratorKind, RESERVED_CHAINS, Streams};
use crate::error::{MAX_CHAINS, MAX_DIM};
use crate::minibatch::size::Batching;
use crate::sampler::settings::{MAX_STEPS, MAX_WORK};
use crate::sampler::snapshot::Snapshot;
use crate::stored::codec::{
    Field, Reader, Reading, Versioned, Writer, damaged, require, write_choice,
};
use crate::target::names::Names;
use crate::target::support::Support;
use crate::tuning::tuned::Tuning;
use crate::warning::{Warning, WarningKind};
use std::io;
use ulmc_core::internal::Exact;
use ulmc_core::{Family, Midpoint, Scheme};

const FAMILIES: [Family; 6] = [
    Family::EulerMaruyama,
    Family::ExponentialEuler,
    Family::Exact,
    Family::Taylor,
    Family::Pade,
    Family::Baoab,
];
const GENERATORS: [GeneratorKind; 3] = [
    GeneratorKind::ChaCha8,
    GeneratorKind::Xoshiro,
    GeneratorKind::Fast,
];
const PRECISIONS: [Precision; 2] = [Precision::Single, Precision::Double];
const WARNINGS: [WarningKind; 2] = [WarningKind::Unstable, WarningKind::Unsettled];

/// The version that added exact runs, BAOAB, low-rank preconditioners, tamed kicks and groups of chains.
const V2: u32 = 2;

/// The version of states that added the fast generator.
const V3: u32 = 3;

/// The version that added a tuning's supports.
const V4: u32 = 4;

/// The version that added minibatches.
const V5: u32 = 5;

fn version_of(dynamics: &Dynamics) -> u32 {
    if dynamics.batch.is_some() {
        V5
    } else if dynamics.exact.is_some() || dynamics.scheme.family() == Family::Baoab {
        V2
    } else {
        1
    }
}

impl Versioned for Tuning {
    fn version(&self) -> u32 {
        let own = if !self.supports.is_empty() {
            V4
        } else if self.starts.is_some() || self.is_tamed || self.rank() > 0 {
            V2
        } else {
            1
        };
        own.max(version_of(&self.dynamics))
    }
}

impl Versioned for Snapshot {
    fn version(&self) -> u32 {
        let own = if self.ensemble.streams.generator == GeneratorKind::Fast {
            V3
        } else if self.groups.is_some() {
            V2
        } else {
            1
        };
        let of_tuning = self.tuning.as_ref().map_or(1, Tuning::version);
        own.max(version_of(&self.dynamics)).max(of_tuning)
    }
}

macro_rules! write_all {
    ($writer:ident: $($value:expr),*) => {{
        $($value.write($writer)?;)*
        Ok::<(), io::Error>(())
    }};
}

fn finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

impl Field for Signature {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_choice(&self.precision, &PRECISIONS, writer)?;
        write_all!(writer: self.identity, self.point, self.gradient)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            precision: reader.choice(&PRECISIONS, "flag")?,
            identity: reader.next()?,
            point: reader.next()?,
            gradient: reader.next()?,
        };
        let dim = this.point.len();
        require(
            (1..=MAX_DIM).contains(&(dim as u64)) && this.gradient.len() == dim,
            "dimension",
        )?;
        Ok(this)
    }
}

impl Field for Scheme {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        let tau = if let Midpoint::Fixed(tau) = self.midpoint() {
            Some(tau)
        } else {
            None
        };
        write_choice(&self.family(), &FAMILIES, writer)?;
        write_all!(writer: tau, self.has_predictor_gradient(), self.has_predictor_noise())
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let family = reader.choice(&FAMILIES, "scheme")?;
        let midpoint = reader
            .next::<Option<f64>>()?
            .map_or(Midpoint::Uniform, Midpoint::Fixed);
        let row = Self::new(midpoint, family).map_err(|_| damaged("scheme"))?;
        Ok(row
            .with_predictor_gradient(reader.next()?)
            .with_predictor_noise(reader.next()?))
    }
}

impl Field for Exact {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.steps, self.curvature, self.short_share, self.local_limit)?;
        self.calm
            .iter()
            .try_for_each(|coordinate| coordinate.write(writer))
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        Ok(Self {
            steps: reader.next()?,
            curvature: reader.next()?,
            short_share: reader.next()?,
            local_limit: reader.next()?,
            calm: [reader.next()?, reader.next()?, reader.next()?],
        })
    }
}

impl Field for Batching {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.rows, self.variance)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            rows: reader.next()?,
            variance: reader.next()?,
        };
        require(
            this.rows > 0 && (0.0..f64::INFINITY).contains(&this.variance),
            "batch",
        )?;
        Ok(this)
    }
}

/// Minibatches have a centre, and nothing else has.
fn check_centre(centre: &[f64], dynamics: &Dynamics, dim: usize) -> Reading<()> {
    let len = if dynamics.batch.is_some() { dim } else { 0 };
    require(centre.len() == len && finite(centre), "batch")
}

impl Field for Dynamics {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.scheme, self.step_size, self.friction, self.alpha)?;
        writer.since(V2, &self.exact)?;
        writer.since(V5, &self.batch)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            scheme: reader.next()?,
            step_size: reader.next()?,
            friction: reader.next()?,
            alpha: reader.next()?,
            exact: reader.since(V2)?,
            batch: reader.since(V5)?,
        };
        require(this.exact.is_none() || this.batch.is_none(), "batch")?;
        require(this.check(Precision::Double).is_ok(), "scheme")?;
        Ok(this)
    }
}

impl Field for Estimate {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.value, self.standard_error)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            value: reader.next()?,
            standard_error: reader.next()?,
        };
        require(finite(&[this.value, this.standard_error]), "bias")?;
        Ok(this)
    }
}

impl Field for Bias {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.mean, self.sd, self.blown)?;
        write_all!(writer: self.slowest.time, self.slowest.coordinate, self.steps)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            mean: reader.next()?,
            sd: reader.next()?,
            blown: reader.next()?,
            slowest: Slowest {
                time: reader.next()?,
                coordinate: reader.next()?,
            },
            steps: reader.next()?,
            names: Names::default(),
            has_batches: false,
        };
        let dim = this.mean.len();
        require(
            this.sd.len() == dim && this.slowest.coordinate < dim && this.slowest.time >= 0.0,
            "bias",
        )?;
        Ok(this)
    }
}

impl Field for Warning {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_choice(&self.kind(), &WARNINGS, writer)?;
        write_all!(writer: self.coordinate(), self.message().as_bytes().to_vec())
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let kind = reader.choice(&WARNINGS, "warning")?;
        let coordinate = reader.next()?;
        let message = String::from_utf8(reader.next()?).map_err(|_| damaged("warning"))?;
        Ok(Self::new(kind, coordinate, message))
    }
}

impl Field for Direction {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.stretch, self.vector)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            stretch: reader.next()?,
            vector: reader.next()?,
        };
        require(
            this.stretch.is_normal() && finite(&this.vector),
            "preconditioner",
        )?;
        Ok(this)
    }
}

impl Field for Preconditioner {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.shift, self.factor)?;
        writer.since(V2, &self.directions.0)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            shift: reader.next()?,
            factor: reader.next()?,
            directions: Directions(reader.since(V2)?),
        };
        let (dim, entries) = (this.shift.len() as u128, this.factor.len() as u128);
        let is_shaped = entries == dim || entries == dim * (dim + 1) / 2;
        let fits = |direction: &Direction| entries == dim && direction.vector.len() as u128 == dim;
        require(this.directions.0.iter().all(fits), "preconditioner")?;
        require(
            is_shaped && finite(&this.shift) && finite(&this.factor),
            "preconditioner",
        )?;
        Ok(this)
    }
}

/// A coordinate, and its lower and upper bound. One that it lacks is infinite.
impl Field for (usize, Support) {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        let [low, high] = self.1.bounds();
        write_all!(writer: self.0, low, high)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let coordinate = reader.next()?;
        let support = match (reader.next()?, reader.next()?) {
            (low, f64::INFINITY) => Support::Above(low),
            (f64::NEG_INFINITY, high) => Support::Below(high),
            (low, high) => Support::Between(low, high),
        };
        Ok((coordinate, support))
    }
}

fn read_points(reader: &mut Reader<'_>, dim: usize) -> Reading<Cloud> {
    let values: Vec<f64> = reader.next()?;
    require(
        !values.is_empty() && values.len().is_multiple_of(dim) && finite(&values),
        "points",
    )?;
    Ok(Cloud::new(dim, values))
}

impl Field for Tuning {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.signature, self.dynamics, self.preconditioner)?;
        write_all!(writer: self.points.values().to_vec(), self.warmup, self.thin)?;
        write_all!(writer: self.tolerance, self.gradients, self.bias, self.warnings)?;
        writer.since(V2, &self.starts)?;
        writer.since(V2, &self.is_tamed)?;
        writer.since(V4, &self.supports)?;
        writer.since(V5, &self.centre)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let signature: Signature = reader.next()?;
        let dim = signature.point.len();
        let mut this = Self {
            signature,
            dynamics: reader.next()?,
            preconditioner: reader.next()?,
            points: read_points(reader, dim)?,
            warmup: reader.next()?,
            thin: reader.next()?,
            tolerance: reader.next()?,
            gradients: reader.next()?,
            bias: reader.next()?,
            warnings: reader.next()?,
            starts: reader.since(V2)?,
            is_tamed: reader.since(V2)?,
            supports: reader.since(V4)?,
            centre: reader.since(V5)?,
        };
        this.bias.has_batches = this.dynamics.batch.is_some();
        check_centre(&this.centre, &this.dynamics, dim)?;
        let fits =
            |&(coordinate, support): &(usize, Support)| support.check(coordinate, dim).is_ok();
        require(this.supports.iter().all(fits), "supports")?;
        let are_points = |starts: &Vec<usize>| {
            starts
                .iter()
                .max()
                .is_some_and(|&last| last < this.points.len())
        };
        require(this.starts.as_ref().is_none_or(are_points), "points")?;
        require(this.preconditioner.shift.len() == dim, "preconditioner")?;
        require(
            this.warmup <= MAX_STEPS && (1..=MAX_STEPS).contains(&this.thin),
            "settings",
        )?;
        require(this.tolerance > 0.0 && this.dynamics.suits(dim), "settings")?;
        // A model's draws may have more numbers than it has coordinates.
        let columns = this.bias.mean.len();
        require(columns >= dim, "bias")?;
        require(
            this.warnings
                .iter()
                .all(|warning| warning.coordinate() < Some(columns)),
            "warning",
        )?;
        Ok(this)
    }
}

impl Field for Streams {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_choice(&self.generator, &GENERATORS, writer)?;
        write_all!(writer: self.seed, self.first_chain)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            generator: reader.choice(&GENERATORS, "generator")?,
            seed: reader.next()?,
            first_chain: reader.next()?,
        };
        require(this.first_chain <= RESERVED_CHAINS - MAX_CHAINS, "chains")?;
        Ok(this)
    }
}

fn write_ensemble(ensemble: &Ensemble, writer: &mut Writer<'_>) -> io::Result<()> {
    write_all!(writer: ensemble.streams, ensemble.steps)?;
    match &ensemble.records {
        Numbers::Single(values) => values.write(writer)?,
        Numbers::Double(values) => values.write(writer)?,
    }
    ensemble.xoshiro_states.write(writer)
}

/// Its dimension and precision are the signature's.
fn read_ensemble(
    reader: &mut Reader<'_>,
    signature: &Signature,
    dynamics: &Dynamics,
) -> Reading<Ensemble> {
    let ensemble = Ensemble {
        dim: signature.point.len(),
        is_exact: dynamics.exact.is_some(),
        streams: reader.next()?,
        steps: reader.next()?,
        records: match signature.precision {
            Precision::Single => Numbers::Single(reader.next()?),
            Precision::Double => Numbers::Double(reader.next()?),
        },
        xoshiro_states: reader.next()?,
    };
    require(
        (1..=MAX_CHAINS).contains(&(ensemble.len() as u64)),
        "chains",
    )?;
    require(ensemble.is_whole(), "length")?;
    require(ensemble.records.are_finite(), "positions")?;
    Ok(ensemble)
}

impl Field for Snapshot {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.signature, self.dynamics)?;
        write_all!(writer: self.warmup, self.thin, self.draws, self.tuning)?;
        write_ensemble(&self.ensemble, writer)?;
        writer.since(V2, &self.groups)?;
        writer.since(V5, &self.centre)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let (signature, dynamics) = (reader.next()?, reader.next()?);
        let this = Self {
            dynamics,
            warmup: reader.next()?,
            thin: reader.next()?,
            draws: reader.next()?,
            tuning: reader.next()?,
            ensemble: read_ensemble(reader, &signature, &dynamics)?,
            groups: reader.since(V2)?,
            centre: reader.since(V5)?,
            signature,
        };
        check_centre(&this.centre, &this.dynamics, this.ensemble.dim)?;
        let last = u128::from(this.warmup) + u128::from(this.draws) * u128::from(this.thin);
        let most = MAX_WORK / this.dynamics.length();
        require(
            this.thin > 0 && last <= most as u128 && u128::from(this.steps()) <= last,
            "steps",
        )?;
        let fits = |tuning: &Tuning| tuning.signature.point.len() == this.ensemble.dim;
        require(this.tuning.as_ref().is_none_or(fits), "tuning")?;
        require(this.dynamics.suits(this.ensemble.dim), "settings")?;
        Ok(this)
    }
}
