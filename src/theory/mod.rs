//! `ulmc theory`. Each part adds to both the text and the JSON.

mod args;

pub use args::Args;

use crate::terminal::{self, number, row, table};
use anyhow::Result;
use serde_json::{Value, json};
use ulmc_std::Scheme;
use ulmc_std::theory::{Constants, GaussianAnalysis, Magnitude, Theorem, Theory};

/// The accuracy of the mixing time, unless `--epsilon` gives one.
const EPSILON: f64 = 0.1;

struct Report {
    text: String,
    json: Value,
}

pub fn run(args: &Args) -> Result<()> {
    let (constants, dim) = args.potential()?;
    let mut report = Report::new(args, &constants);
    let theory = match Theory::new(args.scheme, args.friction, args.alpha, &constants) {
        Err(reason) if !Scheme::ALL.contains(&args.scheme) => {
            // The numbers must still be ones that a scheme of the paper's could take.
            Theory::new(Scheme::default(), args.friction, args.alpha, &constants)?;
            report.text += &format!("{reason}\n");
            report.json["no_theorem"] = json!(reason.to_string());
            None
        }
        theory => Some(theory?),
    };
    theory.iter().for_each(|theory| report.constants(theory));
    let curvature = args.curvature.unwrap_or(constants.lipschitz());
    match GaussianAnalysis::new(args.scheme, args.friction, args.alpha, curvature) {
        // The paper's constants are still worth printing where only this part is out of range.
        Err(error) if args.curvature.is_none() && args.step.is_none() => {
            report.text += &format!("\nNo exact analysis: {error}\n")
        }
        exact => report.gaussian(args, &exact?, curvature, theory.as_ref())?,
    }
    if let Some(theorem) = theory.and_then(|theory| report.theorems(&theory)) {
        report.bound(args, &theorem, dim)?;
    }
    terminal::print(&if args.json {
        report.json.to_string()
    } else {
        report.text
    })
}

impl Report {
    /// What was given, and every key that a later part may leave empty.
    fn new(args: &Args, constants: &Constants) -> Self {
        let (mu, mu_prime) = constants.dissipativity().unwrap_or_default();
        let text = format!(
            "{}, friction {}, alpha {}; L = {}, L₁ = {}, L₂ = {}, μ = {}, μ′ = {}\n\n",
            args.scheme,
            args.friction,
            args.alpha,
            number(constants.lipschitz()),
            number(constants.u0()),
            number(constants.grad0()),
            number(mu),
            number(mu_prime)
        );
        let json = json!({
            "scheme": args.scheme.name(),
            "friction": args.friction,
            "alpha": args.alpha,
            "lipschitz": constants.lipschitz(),
            "u0": constants.u0(),
            "grad0": constants.grad0(),
            "mu": mu,
            "mu_prime": mu_prime,
            "log10": {},
            "binding": {},
            "gaussian": null,
            "theorems": [],
            "no_theorem": null,
            "bound": null,
        });
        Self { text, json }
    }

    /// A number past the range of `f64` is null, and is still under `log10`.
    fn record(&mut self, key: &str, value: Magnitude) {
        self.json[key] =
            json!(Some(value.to_f64()).filter(|&near| near != 0.0 || value.ln().is_infinite()));
        self.json["log10"][key] = json!(value.log10());
    }

    fn constants(&mut self, t: &Theory) {
        let mut rows = Vec::new();
        for (key, name, value) in [
            ("kappa", "κ", t.kappa()),
            ("l_b", "Lb", t.l_b()),
            ("c1", "C1", t.c1()),
            ("c2", "C2", t.c2()),
            ("m_x", "Mx", t.m_x()),
            ("m_v", "Mv", t.m_v()),
            ("m", "M", t.m()),
            ("h", "H", t.h()),
            ("k2_second", "K2(1)", t.k2_second()),
            ("k2_fourth", "K2(2)", t.k2_fourth()),
        ] {
            self.record(key, value);
            rows.push(row![name, value]);
        }
        for (key, name, limit) in [
            ("h_star", "h⋆", t.h_star()),
            ("h_star_star", "h⋆⋆", t.h_star_star()),
            ("step_limit", "step limit", t.step_limit()),
            (
                "step_limit_second_order",
                "step limit at order 2",
                t.second_order_step_limit(),
            ),
        ] {
            self.record(key, limit.value());
            self.json["binding"][key] = json!(limit.binding());
            rows.push(row![
                name,
                limit.value(),
                format!("set by {}", limit.binding())
            ]);
        }
        self.text += &table(&rows, 3);
    }

    fn gaussian(
        &mut self,
        args: &Args,
        exact: &GaussianAnalysis,
        curvature: f64,
        theory: Option<&Theory>,
    ) -> Result<()> {
        let stable = exact.largest_stable_step();
        let useful = exact.step_for_bias(args.bias)?;
        let step = args.step.unwrap_or(useful);
        let law = exact.stationary(step)?;
        let proved =
            theory.map(|theory| row!["h⋆, which the proofs need", theory.h_star().value()]);
        let mut rows = Vec::from_iter(proved);
        rows.extend([
            row![
                format!("largest step that biases the sd by {}%", 100.0 * args.bias),
                number(useful)
            ],
            row!["largest stable step", number(stable)],
        ]);
        match law {
            None => rows.push(row![format!("at the step {}", number(step)), "unstable"]),
            Some(law) => rows.extend([
                row![
                    format!("at the step {}: bias of the sd", number(step)),
                    format!("{}%", number(100.0 * law.sd_bias))
                ],
                row![
                    "  Var x, Cov xv, Var v",
                    [law.position_variance, law.covariance, law.velocity_variance]
                        .map(number)
                        .join(", ")
                ],
                row!["  W2 distance from the truth", number(law.wasserstein)],
                row!["  contraction rate", number(law.contraction_rate)],
            ]),
        }
        self.text += &format!(
            "\nWhat really happens on a Gaussian of curvature {}:\n{}",
            number(curvature),
            table(&rows, 2)
        );
        self.json["gaussian"] = json!({
            "curvature": curvature,
            "largest_stable_step": stable,
            "bias": args.bias,
            "step_for_bias": useful,
            "step": step,
            "moments": law.map(|law| [law.position_variance, law.covariance, law.velocity_variance]),
            "sd_bias": law.map(|law| law.sd_bias),
            "wasserstein": law.map(|law| law.wasserstein),
            "contraction_rate": law.map(|law| law.contraction_rate),
        });
        Ok(())
    }

    /// Returns the strongest theorem.
    fn theorems(&mut self, theory: &Theory) -> Option<Theorem> {
        self.json["convex_friction"] = json!(theory.convex_friction());
        self.json["non_convex_friction"] = json!(theory.non_convex_friction());
        let theorems = theory.theorems().unwrap_or_else(|reason| {
            self.text += &format!("\n{reason}\n");
            self.json["no_theorem"] = json!(reason.to_string());
            Vec::new()
        });
        self.json["theorems"] = theorems.iter().map(|one| self.theorem(one)).collect();
        theorems.first().copied()
    }

    /// Adds to the text, and returns the JSON.
    fn theorem(&mut self, theorem: &Theorem) -> Value {
        let label = theorem.label();
        let metric = theorem.metric();
        let limit = theorem.step_limit().value();
        let (p, q) = theorem.mixing_exponents();
        self.text += &format!(
            "\n{label} applies for h ≤ {limit}:\n  bias O(d^{}·h^{}) in {metric}; \
             accuracy ε in Õ(d^{p:.2}/ε^{q:.2}) steps\n",
            theorem.dimension_order(),
            theorem.step_order()
        );
        json!({
            "label": label,
            "metric": metric.to_string(),
            "dimension_order": theorem.dimension_order(),
            "step_order": theorem.step_order(),
            "mixing_exponents": [p, q],
            "step_limit": limit.to_f64(),
        })
    }

    fn bound(&mut self, args: &Args, theorem: &Theorem, dim: u64) -> Result<()> {
        let Some(unknowns) = args.bound.unknowns()? else {
            self.text += "\nIts bound needs constants that the paper has no formula for: \
                          give --k1, --c-e, --lambda and --sigma.\n";
            return Ok(());
        };
        let bound = theorem.bound(&unknowns)?;
        let epsilon = args.bound.epsilon.unwrap_or(EPSILON);
        let mixing = bound.mixing_time(dim, epsilon)?;
        let value = args
            .step
            .zip(args.bound.iterations)
            .map(|(step, iterations)| bound.at(dim, step, iterations))
            .transpose()?;
        let mut rows = vec![
            row!["K1", bound.bias_constant()],
            row!["K2", bound.transient_constant()],
            row!["λ′", number(bound.rate())],
            row![format!("step for ε = {epsilon}"), mixing.step_size],
            row!["iterations", mixing.iterations],
        ];
        let limit = theorem.step_limit().value().to_f64();
        let caveat = match args.step {
            Some(step) if step <= limit => "",
            _ => "not proved: the step is above the limit",
        };
        rows.extend(value.map(|value| row!["bound at --step", value, caveat]));
        self.text += &format!(
            "\nThe bound of {} at d = {dim}:\n{}",
            theorem.label(),
            table(&rows, 3)
        );
        self.json["bound"] = json!({
            "theorem": theorem.label(),
            "dim": dim,
            "epsilon": epsilon,
            "rate": bound.rate(),
            "log10_k1": bound.bias_constant().log10(),
            "log10_k2": bound.transient_constant().log10(),
            "log10_step": mixing.step_size.log10(),
            "log10_iterations": mixing.iterations.log10(),
            "log10_value": value.map(Magnitude::log10),
        });
        Ok(())
    }
}
