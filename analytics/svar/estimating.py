"""What an ``svar`` study asks of the first stage: its estimator."""

from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.estimation.estimator import Estimated, estimate, estimate_by_chains
from shockledger.analytics.var.estimation.gibbs import Lengths
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def estimated(study: SvarStudy, data: Regression, workers: Workers, results: Results) -> Estimated:
    """The reduced form under the study's ``[prior]``."""
    model, is_common = study.model, study.model.volatility == "common"
    if not (data.by_chain or is_common or study.prior.steady_state):
        return estimate(data, study.prior, study.seed, results, model.foreign)
    lengths = Lengths(model.chains, model.burn_in, model.draws)
    return estimate_by_chains(data, study.prior, lengths, study.seed, workers, results, model.foreign, is_common)
