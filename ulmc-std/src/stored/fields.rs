//! Version 1 of the stored formats: each type's fields in order, and what makes them valid.

use super::Signature;
use super::codec::{Field, Reader, Reading, Writer, require, write_choice};
use crate::engine::{Ensemble, Preconditioner, RESERVED_CHAINS};
use crate::error::{MAX_CHAINS, MAX_DIM};
use crate::sampler::MAX_STEPS;
use crate::tuning::Dynamics;
use crate::{
    Bias, Estimate, Family, GeneratorKind, Midpoint, Real, Scheme, State, Tuning, Warning, WarningKind,
};
use std::io;

const FAMILIES: [Family; 5] =
    [Family::EulerMaruyama, Family::ExponentialEuler, Family::Exact, Family::Taylor, Family::Pade];
const GENERATORS: [GeneratorKind; 2] = [GeneratorKind::ChaCha8, GeneratorKind::Xoshiro];
const WARNINGS: [WarningKind; 2] = [WarningKind::Unstable, WarningKind::Unsettled];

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
        write_all!(writer: self.double, self.identity, self.point, self.gradient)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            double: reader.next()?,
            identity: reader.next()?,
            point: reader.next()?,
            gradient: reader.next()?,
        };
        require(
            (1..=MAX_DIM).contains(&(this.point.len() as u64)) && this.gradient.len() == this.point.len(),
            "dimension",
        )
        .map(|()| this)
    }
}

impl Field for Dynamics {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        let scheme = self.scheme;
        let tau = if let Midpoint::Fixed(tau) = scheme.midpoint() { Some(tau) } else { None };
        write_choice(&scheme.family(), &FAMILIES, writer)?;
        write_all!(writer: tau, scheme.has_predictor_gradient(), scheme.has_predictor_noise(), self.step_size, self.friction, self.alpha)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let family = reader.choice(&FAMILIES, "scheme")?;
        let row =
            Scheme::new(reader.next::<Option<f64>>()?.map_or(Midpoint::Uniform, Midpoint::Fixed), family);
        let scheme = row
            .unwrap_or_default()
            .with_predictor_gradient(reader.next()?)
            .with_predictor_noise(reader.next()?);
        let this =
            Self { scheme, step_size: reader.next()?, friction: reader.next()?, alpha: reader.next()? };
        require(row.is_ok() && this.integrator::<f64>().is_ok(), "scheme").map(|()| this)
    }
}

impl Field for Estimate {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_all!(writer: self.value, self.standard_error)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let this = Self { value: reader.next()?, standard_error: reader.next()? };
        require(finite(&[this.value, this.standard_error]), "bias").map(|()| this)
    }
}

impl Field for Warning {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        write_choice(&self.kind(), &WARNINGS, writer)?;
        write_all!(writer: self.coordinate(), self.message().as_bytes().to_vec())
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let (kind, coordinate, text) =
            (reader.choice(&WARNINGS, "warning")?, reader.next()?, String::from_utf8(reader.next()?));
        require(text.is_ok(), "warning").map(|()| Self::new(kind, coordinate, text.unwrap_or_default()))
    }
}

impl Field for Tuning {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        let (map, bias) = (&self.preconditioner, &self.bias);
        write_all!(writer: self.signature, self.dynamics, map.shift, map.factor, self.points, self.warmup, self.thin)?;
        write_all!(writer: self.tolerance, self.gradients, bias.mean, bias.sd, bias.blown, bias.slowest.0, bias.slowest.1, bias.steps, self.warnings)
    }
    fn read(r: &mut Reader<'_>) -> Reading<Self> {
        let this = Self {
            signature: r.next()?,
            dynamics: r.next()?,
            preconditioner: Preconditioner { shift: r.next()?, factor: r.next()? },
            points: r.next()?,
            warmup: r.next()?,
            thin: r.next()?,
            tolerance: r.next()?,
            gradients: r.next()?,
            bias: Bias {
                mean: r.next()?,
                sd: r.next()?,
                blown: r.next()?,
                slowest: (r.next()?, r.next()?),
                steps: r.next()?,
            },
            warnings: r.next()?,
        };
        let (dim, map, bias) = (this.signature.point.len(), &this.preconditioner, &this.bias);
        let shaped = map.shift.len() == dim
            && (map.factor.len() == dim || map.factor.len() as u64 == dim as u64 * (dim as u64 + 1) / 2);
        require(shaped && finite(&map.shift) && finite(&map.factor), "preconditioner")?;
        require(
            !this.points.is_empty() && this.points.len().is_multiple_of(dim) && finite(&this.points),
            "points",
        )?;
        require(
            this.warmup <= MAX_STEPS && (1..=MAX_STEPS).contains(&this.thin) && this.tolerance > 0.0,
            "settings",
        )?;
        require(
            bias.mean.len() == dim && bias.sd.len() == dim && bias.slowest.1 < dim && bias.slowest.0 >= 0.0,
            "bias",
        )?;
        require(this.warnings.iter().all(|warning| warning.coordinate() < Some(dim)), "warning")
            .map(|()| this)
    }
}

impl<T: Real> Field for State<T> {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        let ensemble = &self.ensemble;
        write_all!(writer: self.signature, self.dynamics, self.warmup, self.thin, self.draws, self.tuning)?;
        write_choice(&ensemble.generator, &GENERATORS, writer)?;
        write_all!(writer: ensemble.seed, ensemble.first_chain, ensemble.steps, ensemble.records.len())?;
        for value in ensemble.records.iter().map(|value| value.to_f64()) {
            if self.signature.double { value.write(writer)? } else { (value as f32).write(writer)? }
        }
        ensemble.words.len().write(writer)?;
        ensemble.words.as_flattened().iter().try_for_each(|word| word.write(writer))
    }
    fn read(r: &mut Reader<'_>) -> Reading<Self> {
        let signature: Signature = r.next()?;
        signature.check_precision::<T>()?;
        let (dim, double) = (signature.point.len(), signature.double);
        let number =
            |r: &mut Reader<'_>| Ok(T::from_f64(if double { r.next()? } else { r.next::<f32>()?.into() }));
        let this = Self {
            signature,
            dynamics: r.next()?,
            warmup: r.next()?,
            thin: r.next()?,
            draws: r.next()?,
            tuning: r.next()?,
            ensemble: Ensemble {
                dim,
                generator: r.choice(&GENERATORS, "generator")?,
                seed: r.next()?,
                first_chain: r.next()?,
                steps: r.next()?,
                records: r.list(number)?,
                words: r.list(|r| Ok([r.next()?, r.next()?, r.next()?, r.next()?]))?,
            },
        };
        let (ensemble, last) =
            (&this.ensemble, u128::from(this.warmup) + u128::from(this.draws) * u128::from(this.thin));
        require(
            this.thin > 0 && last <= 1_000_000_000_000_000_000 && u128::from(ensemble.steps) <= last,
            "steps",
        )?;
        require(
            (1..=MAX_CHAINS).contains(&(ensemble.chains() as u64))
                && ensemble.first_chain <= RESERVED_CHAINS - MAX_CHAINS,
            "chains",
        )?;
        require(Some(ensemble.records.len()) == ensemble.chains().checked_mul(ensemble.stride()), "length")?;
        require(ensemble.records.iter().all(|value| value.to_f64().is_finite()), "positions")?;
        require(this.tuning.as_ref().is_none_or(|tuning| tuning.signature.point.len() == dim), "tuning")
            .map(|()| this)
    }
}
