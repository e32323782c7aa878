//! A tuning as Rust source, for firmware.

use crate::dispatch::precision::{Precision, rounded};
use crate::engine::chart::Chart;
use crate::error::{Error, invalid};
use crate::tuning::tuned::Tuning;
use ulmc_core::Real;
use ulmc_core::internal::{Anchor, Bounds, Exact, Interval};

/// The most starting points that are written. Firmware runs few chains, and each point takes flash.
const STARTS: usize = 16;

/// Numbers on a line.
const LINE: usize = 8;

/// A point that is worked out again is the same to within this share of its scale and its size.
const SAME_POINT: f64 = 1e-3;

impl Tuning {
    /// Rust source for one constant with this name: a [`Tuned`](ulmc_core::Tuned), which `ulmc-core` runs with no
    /// allocator. Every later release compiles it.
    ///
    /// The first 16 chains of a [`TunedBatch`](ulmc_core::TunedBatch) start where those of a run with this tuning do.
    ///
    /// ```
    /// use ulmc_std::{Gaussian, Sampler};
    ///
    /// let tuning = Sampler::new(&Gaussian::<f32>::new(3)).tune()?;
    /// assert!(tuning.to_rust("TUNING")?.contains("pub const TUNING"));
    /// # Ok::<(), ulmc_std::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the name is not a constant's, the scheme is none of [`rows`](ulmc_core::rows), it has minibatches, or it has
    /// bounds and was stored in a format that did not keep them.
    pub fn to_rust(&self, name: &str) -> Result<String, Error> {
        let is_allowed = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
        if !name.starts_with(|c: char| c.is_ascii_uppercase()) || !name.chars().all(is_allowed) {
            return Err(invalid!(
                "the constant's name is {name:?}: give a capital letter, and then capitals, digits and underscores"
            ));
        }
        if let Some(rows) = self.batch() {
            return Err(invalid!(
                "the tuning is for minibatches of {rows} rows, which `ulmc-core` does not draw: tune without a batch"
            ));
        }
        let precision = self.signature.precision;
        self.dynamics.check(precision)?;
        let chart = Chart::new(precision, self.signature.point.len(), &self.supports)?
            .preconditioned(&self.preconditioner);
        self.check_supports(&chart)?;
        let (kernel_type, kernel) = self.kernel()?;
        let constants = match precision {
            Precision::Single => self.constants::<f32>(&chart),
            Precision::Double => self.constants::<f64>(&chart),
        };
        let precision = precision.name();
        Ok(format!(
            "\
/// A tuning for `ulmc_core::TunedBatch`. Do not edit it: export it again.
#[rustfmt::skip]
#[allow(clippy::approx_constant, clippy::excessive_precision, clippy::unreadable_literal)]
pub const {name}: ulmc_core::Tuned<{precision}, {kernel_type}> = {{
    use ulmc_core::exported::v1;
    let kernel = {kernel};
    v1::tuned(kernel, v1::Constants {{
{constants}
    }})
}};
"
        ))
    }

    /// The signature holds the first point as the model saw it, which shows supports that the file lacks.
    fn check_supports(&self, chart: &Chart) -> Result<(), Error> {
        let (found, scales) = (chart.natural(&self.points[0]), self.scales());
        let differs = |i: &usize| {
            let seen = self.signature.point[*i];
            (found[*i] - seen).abs() > SAME_POINT * (scales[*i] + seen.abs())
        };
        match (0..found.len()).find(differs) {
            None => Ok(()),
            Some(coordinate) => Err(Error::Stored {
                message: format!(
                    "the tuning has bounds on coordinate {coordinate}, and its format did not keep them: tune again, \
                     and export that"
                ),
            }),
        }
    }

    /// The kernel's type, and its value.
    fn kernel(&self) -> Result<(String, String), Error> {
        if let Some(exact) = self.dynamics.exact {
            let Exact {
                steps,
                curvature,
                short_share,
                local_limit,
                calm,
            } = exact;
            let value = format!(
                "v1::exact(v1::Exact {{
        steps: {steps:?},
        curvature: {curvature:?},
        short_share: {short_share:?},
        local_limit: {local_limit:?},
        calm: {calm:?},
    }})"
            );
            return Ok(("ulmc_core::ExactKernel".into(), value));
        }
        let scheme = self.dynamics.scheme;
        if scheme.name().parse() != Ok(scheme) {
            return Err(invalid!(
                "the tuning's scheme is {scheme:?}, which has no type in `rows`: tune with a scheme that has a name"
            ));
        }
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        let marker: String = scheme.name().split('-').map(capitalised).collect();
        let path = format!("ulmc_core::rows::{marker}");
        Ok((path.clone(), path))
    }

    fn constants<T: Real>(&self, chart: &Chart) -> String {
        let transform = chart.transform::<T>();
        let starts = self.starting_points();
        let starts = &starts.values()[..starts.len().min(STARTS) * transform.shift.len()];
        format!(
            "        step_size: {:?},
        friction: {:?},
        alpha: {:?},
        warmup: {},
        thin: {},
        steepest: {},
        transform: v1::Transform {{
            bounds: {},
            shift: {},
            factor: {},
            bands: [{}, {}],
            blocks: {},
        }},
        starts: {},",
            self.dynamics.step_size,
            self.dynamics.friction,
            self.dynamics.alpha,
            self.warmup,
            self.thin,
            optional(self.steepest().map(T::from_f64).map(number)),
            slice(transform.bounds.iter().map(bounds), 3),
            numbers(transform.shift, 3),
            numbers(transform.factor, 3),
            numbers(transform.bands[0], 3),
            numbers(transform.bands[1], 3),
            numbers(transform.blocks, 3),
            numbers(&rounded::<T>(starts), 2),
        )
    }
}

/// With the digits that read back as the same bits.
fn number<T: Real>(value: T) -> String {
    let constant = match value.to_f64() {
        f64::INFINITY => "INFINITY",
        f64::NEG_INFINITY => "NEG_INFINITY",
        other if other.is_nan() => "NAN",
        _ => return format!("{value:?}"),
    };
    format!("{}::{constant}", Precision::of::<T>().name())
}

fn optional(value: Option<String>) -> String {
    value.map_or("None".into(), |value| format!("Some({value})"))
}

/// A slice that opens on a line with so many indents.
fn slice(lines: impl Iterator<Item = String>, depth: usize) -> String {
    let indent = "    ".repeat(depth);
    let body: String = lines.map(|line| format!("{indent}    {line},\n")).collect();
    if body.is_empty() {
        return "&[]".into();
    }
    format!("&[\n{body}{indent}]")
}

fn listed<T: Real>(values: &[T]) -> String {
    let each: Vec<String> = values.iter().copied().map(number).collect();
    each.join(", ")
}

fn numbers<T: Real>(values: &[T], depth: usize) -> String {
    slice(values.chunks(LINE).map(listed), depth)
}

fn bounds<T: Real>(bounds: &Bounds<T>) -> String {
    let Interval {
        kind,
        low,
        high,
        width,
    } = bounds.interval;
    let [low, high, width, stand_in] = [low, high, width, bounds.stand_in].map(number);
    format!(
        "v1::Bounds {{
                    coordinate: {},
                    interval: v1::Interval {{ kind: v1::Kind::{kind:?}, low: {low}, high: {high}, width: {width} }},
                    inner: [{}],
                    near: [{}],
                    stand_in: {stand_in},
                    anchor: {},
                }}",
        bounds.coordinate,
        listed(&bounds.inner),
        listed(&bounds.near),
        optional(bounds.anchor.map(anchor)),
    )
}

fn anchor<T: Real>(anchor: Anchor<T>) -> String {
    let [free, natural, slope, share] =
        [anchor.free, anchor.natural, anchor.slope, anchor.share].map(number);
    format!("v1::Anchor {{ free: {free}, natural: {natural}, slope: {slope}, share: {share} }}")
}
