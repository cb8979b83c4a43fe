"""The posterior against NumPyro's NUTS, and its diagnostics against ArviZ. Needs both."""

import unittest

import arviz
import jax
import jax.numpy as jnp
import numpy as np
from harness import SHARED, Case, make_claims, rows
from numpyro.infer import MCMC, NUTS

jax.config.update("jax_enable_x64", True)
STUDIES = SHARED / "studies"
LOG_PRIORS = {
    "--prior none": lambda beta: 0,
    "--prior laplace --variance 0.1": lambda beta: -(20**0.5) * jnp.abs(beta).sum(),
    "--prior normal --variance 0.1": lambda beta: -5 * beta @ beta,
}


def log_likelihood_of(path, names):
    """Returns it, and the number of events on each covariate."""
    place = {name: j for j, name in enumerate(names)}
    subjects, entries = {}, []
    lines = [line.split() for line in path.read_text().splitlines()[1:]]
    for era, line in enumerate(lines):
        subjects.setdefault(line[0], len(subjects))
        entries += [(era, place[name]) for name in line[3:] if name != "0"]
    eras, columns = np.array(entries).T
    subject, events, days = np.array([(subjects[x[0]], x[1], x[2]) for x in lines], float).T
    subject = subject.astype(int)
    totals = np.bincount(subject, events)

    def log_likelihood(beta):
        predictors = jnp.zeros(len(lines)).at[eras].add(beta[columns])
        sums = jnp.zeros(len(totals)).at[subject].add(days * jnp.exp(predictors))
        return events @ predictors - totals @ jnp.log(sums)

    return log_likelihood, np.bincount(columns, events[eras], len(names))


class Peers(Case):
    def assert_like_nuts(self, data, prior, draws):
        found = rows(self.fit(data, f"{prior} --draws 16000"))
        log_likelihood, counts = log_likelihood_of(data, [row["covariate"] for row in found])
        many = len(found) > 100
        kernel = NUTS(
            potential_fn=lambda beta: -log_likelihood(beta) - LOG_PRIORS[prior](beta),
            dense_mass=not many,
            # Warm-up would take far longer than the draws to find as good a matrix.
            inverse_mass_matrix=1 / (counts / 2 + 10) if many else None,
            adapt_mass_matrix=not many,
        )
        chain = MCMC(kernel, num_warmup=draws // 5, num_samples=draws, progress_bar=False)
        chain.run(jax.random.PRNGKey(0), init_params=np.full(len(found), 0.1))

        scores = []
        for row, peer in zip(found, np.asarray(chain.get_samples()).T):
            ours = {key: float(row[key]) for key in row if key.startswith(("post_", "prob", "ess"))}
            bulk = 1 / ours["ess"] + 1 / arviz.ess(peer, method="mean")
            tail = 1 / ours["ess_tail"] + 1 / arviz.ess(peer, method="tail")
            harm = ours["prob_positive"]
            scores.append(
                [
                    (ours["post_mean"] - peer.mean()) / (peer.std() * bulk**0.5),
                    ((peer < ours["post_lower"]).mean() - 0.025) / (0.025 * tail) ** 0.5,
                    ((peer > ours["post_upper"]).mean() - 0.025) / (0.025 * tail) ** 0.5,
                    ((peer > 0).mean() - harm) / ((harm * (1 - harm) + tail) * tail) ** 0.5,
                ]
            )
        largest, typical = np.abs(scores).max(), np.sqrt(np.mean(np.square(scores)))
        print(f"{data} {prior}: {typical:.2f} standard errors apart, at most {largest:.1f}")
        self.assertLess(largest, 5)
        # A covariate's four scores go together, so only many covariates settle their spread.
        if many:
            self.assertLess(typical, 1.2)

    @unittest.skipUnless(STUDIES.is_dir(), f"{STUDIES} is absent")
    def test_the_reference_studies(self):
        for study in ("meningitis", "itp", "convulsions", "gi-bleed"):
            for prior in LOG_PRIORS:
                with self.subTest((study, prior)):
                    self.assert_like_nuts((STUDIES / study / "eras.txt").resolve(), prior, 2000)

    @unittest.skipUnless(STUDIES.is_dir(), f"{SHARED} is absent")
    def test_tiny(self):
        make_claims("5000 300 12 4", self.dir / "tiny.txt")
        self.assert_like_nuts(self.dir / "tiny.txt", "--prior laplace --variance 0.1", 800)

    def test_the_diagnostics_are_those_of_arviz(self):
        self.kccd(*"simulate --subjects 300 --drugs 40 --out d.txt".split())
        for options in ("1 --draws 1", "30 --draws 500", "sample", "0.1 --draws 3000"):
            found = rows(self.fit("d.txt", f"--variance {options} --save-draws"))
            draws = rows(self.dir / "out/draws.csv")
            # ArviZ's rounding may part draws that are tied: two at the median, or several at a
            # quantile. So the tails get their indicators here, and R-hat is allowed that rank.
            allowed = {"ess": 1e-4, "ess_tail": 1e-4, "rhat": 1 / len(draws), "post_sd": 1e-6}
            for row in found:
                chains = np.array([draw[row["covariate"]] for draw in draws], float).reshape(16, -1)
                tails = [1.0 * (chains <= edge) for edge in np.quantile(chains, (0.05, 0.95))]
                expected = {
                    "ess": arviz.ess(chains),
                    "ess_tail": min(arviz.ess(tail, method="mean") for tail in tails),
                    "rhat": arviz.rhat(chains),
                    "post_sd": chains.std(ddof=1),
                }
                for name, value in expected.items():
                    with self.subTest((options, row["covariate"], name)):
                        self.assertAlmostEqual(float(row[name]) / value, 1, delta=allowed[name])


if __name__ == "__main__":
    unittest.main(verbosity=2)
