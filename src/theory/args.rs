//! The flags of `ulmc theory`.

use crate::counts;
use crate::targets;
use anyhow::{Context, Result, bail};
use ulmc_std::Scheme;
use ulmc_std::theory::{Constants, Unknowns};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// em, ee, rmm, alum, lc-rei, lc-rti, lc-rpi, ubu, lc-ubu, lct-ubu, lcp-ubu or baoab
    #[arg(long, default_value_t)]
    pub scheme: Scheme,
    /// γ
    #[arg(long, default_value_t = 1.0)]
    pub friction: f64,
    /// α, the inverse mass
    #[arg(long, default_value_t = 1.0)]
    pub alpha: f64,
    /// A step size to analyse exactly, and to evaluate the bound at
    #[arg(long)]
    pub step: Option<f64>,
    /// The curvature of the Gaussian in the exact analysis [default: L]
    #[arg(long)]
    pub curvature: Option<f64>,
    /// Find the largest step that biases that Gaussian's sd by this share
    #[arg(long, default_value_t = 0.01)]
    pub bias: f64,
    /// Print one JSON object in place of the text
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    constants: Given,
    #[command(flatten)]
    pub bound: BoundArgs,
    #[command(flatten)]
    target: targets::Args,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "The potential's constants, in place of --target")]
struct Given {
    /// L, the Lipschitz constant of the gradient
    #[arg(long)]
    lipschitz: Option<f64>,
    /// L₁ ≥ U(0), for U ≥ 0
    #[arg(long)]
    u0: Option<f64>,
    /// L₂ ≥ |∇U(0)|/√d
    #[arg(long)]
    grad0: Option<f64>,
    /// μ, with ⟨x, ∇U(x)⟩ ≥ μ|x|² − μ′d [default: from --convexity, or --convexity-at-infinity]
    #[arg(long, requires = "mu_prime")]
    mu: Option<f64>,
    /// μ′
    #[arg(long, requires = "mu")]
    mu_prime: Option<f64>,
    /// m, if U is strongly convex
    #[arg(long, visible_alias = "m")]
    convexity: Option<f64>,
    /// a, if U is strongly convex between points more than --radius apart
    #[arg(long, visible_alias = "a", requires = "radius")]
    convexity_at_infinity: Option<f64>,
    /// R
    #[arg(long, requires = "convexity_at_infinity")]
    radius: Option<f64>,
    /// L_H, the Lipschitz constant of the Hessian
    #[arg(long)]
    hessian_lipschitz: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(
    next_help_heading = "The error bound, which needs constants that the paper has no formula for"
)]
pub struct BoundArgs {
    /// K̄₁, the dynamics' moment bound
    #[arg(long, requires_all = ["c_e", "lambda", "sigma"])]
    k1: Option<f64>,
    /// C_E, the prefactor of their ergodicity
    #[arg(long, requires = "k1")]
    c_e: Option<f64>,
    /// λ, its rate
    #[arg(long, requires = "k1")]
    lambda: Option<f64>,
    /// σ̄, the starting law's moment bound
    #[arg(long, requires = "k1")]
    sigma: Option<f64>,
    /// The local error constants T,T′,S,S′ of a UBU-type scheme
    #[arg(long, value_delimiter = ',', requires = "k1")]
    local_errors: Vec<f64>,
    /// ε, the accuracy for the mixing time [default: 0.1]
    #[arg(long, requires = "k1")]
    pub epsilon: Option<f64>,
    /// Evaluate the bound after this many steps of --step
    #[arg(long, requires_all = ["k1", "step"], value_parser = counts::parse::<u64>)]
    pub iterations: Option<u64>,
}

impl BoundArgs {
    pub fn unknowns(&self) -> Result<Option<Unknowns>> {
        let (Some(k1), Some(c_e), Some(lambda), Some(sigma)) =
            (self.k1, self.c_e, self.lambda, self.sigma)
        else {
            return Ok(None);
        };
        let unknowns = Unknowns::new(k1, c_e, lambda, sigma);
        match self.local_errors[..] {
            [] => Ok(Some(unknowns)),
            [t, t_prime, s, s_prime] => {
                Ok(Some(unknowns.with_local_errors([t, t_prime, s, s_prime])))
            }
            _ => bail!(
                "--local-errors has {} numbers: give four",
                self.local_errors.len()
            ),
        }
    }
}

impl Args {
    /// The potential's constants and dimension.
    pub fn potential(&self) -> Result<(Constants, u64)> {
        let only_dim = targets::Args {
            dim: self.target.dim,
            ..Default::default()
        };
        if self.target == only_dim {
            return Ok((
                self.constants.collect()?,
                self.target.dim.unwrap_or(1) as u64,
            ));
        }
        if self.constants != Given::default() {
            bail!("--target knows its own constants: give it or them, not both");
        }
        let model = self.target.build::<f64>()?;
        Ok((model.constants(), model.dim as u64))
    }
}

impl Given {
    fn collect(&self) -> Result<Constants> {
        let needed = |value: Option<f64>, flag: &str| {
            let cure = "give --lipschitz, --u0, --grad0, --mu and --mu-prime, or --target";
            value.with_context(|| format!("{flag} is missing: {cure}"))
        };
        let mut constants = Constants::new(
            needed(self.lipschitz, "--lipschitz")?,
            needed(self.u0, "--u0")?,
            needed(self.grad0, "--grad0")?,
        );
        if let (Some(mu), Some(mu_prime)) = (self.mu, self.mu_prime) {
            constants = constants.with_dissipativity(mu, mu_prime);
        }
        if let (Some(a), Some(radius)) = (self.convexity_at_infinity, self.radius) {
            constants = constants.with_convexity_at_infinity(a, radius);
        }
        if let Some(m) = self.convexity {
            constants = constants.with_convexity(m);
        }
        if let Some(lipschitz) = self.hessian_lipschitz {
            constants = constants.with_hessian_lipschitz(lipschitz);
        }
        Ok(constants)
    }
}
