"""Inputs to results. Nothing here touches the database, so it can run in any process."""

from dataclasses import dataclass

from hydrodb.archive.analysis import comparison
from hydrodb.archive.analysis.consistency import check_consistency
from hydrodb.archive.analysis.curves import adopted_curve
from hydrodb.archive.analysis.drift import add_drift
from hydrodb.archive.analysis.fingerprints import METHOD_VERSION, cause_digests, digest
from hydrodb.archive.analysis.fitting import fit_durations
from hydrodb.archive.analysis.inputs import Inputs
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.products import Products
from hydrodb.archive.analysis.sample import Sample, prepare
from hydrodb.db.failures import describe
from hydrodb.vocabulary import Quantity


@dataclass(frozen=True)
class Analysis:
    fingerprint: str
    digests: dict[str, str]
    products: Products


def analyse(inputs: Inputs, options: Options, unless: str | None = None) -> Analysis | None:
    """The analysis, or None if its fingerprint would be `unless`."""
    sample = prepare(inputs, options)
    fingerprint = digest(METHOD_VERSION, sample)
    if fingerprint == unless:
        return None
    return Analysis(fingerprint, cause_digests(inputs, options), compute(sample))


def attempt(task: tuple[Inputs, Options, str | None]) -> Analysis | str | None:
    """`analyse`, with a failure returned as text: whatever the fault, other stations must go on."""
    try:
        return analyse(*task)
    except Exception as error:
        return describe(error)


def compute(sample: Sample) -> Products:
    products = Products()
    products.tables["annual_maxima"] = [row for rows in sample.maxima.values() for row in rows]
    _note_sample(sample, products)
    frequencies = fit_durations(sample, products)
    check_consistency(sample, products)

    curve = None
    if frequencies:
        with products.or_note("no_idf", "No IDF curve"):
            curve = adopted_curve(frequencies, sample.options, sample.site, products)
            products.tables["idf"] = curve.rows()

    laws = comparison.iila_laws(sample, products)
    agreements = comparison.add_storms(sample, curve, laws, products)
    if daily := frequencies.get(0):
        if laws.daily:
            comparison.add_reliability(sample, daily, laws.daily, agreements, products)
        add_drift(sample, daily, laws.daily, products)
    if laws.intensity:
        comparison.add_duration_reliability(frequencies, laws.intensity, products)
    comparison.add_parameters(sample, frequencies, laws, products)
    _settle_proposals(sample, products)
    return products


def _note_sample(sample: Sample, products: Products) -> None:
    for note in sample.notes:
        products.add_note(note)
    if sample.decision_ids:
        products.note(
            "decisions",
            "Decisions applied: {decision_ids}.",
            decision_ids=", ".join(map(str, sample.decision_ids)),
        )
    daily = sample.maxima.get(0, [])
    if left_out := sum(not row["used"] for row in daily):
        products.note(
            "years_left_out",
            "{count} of {total} years are left out. The wet season is months {wet_months}.",
            count=left_out,
            total=len(daily),
            wet_months=", ".join(map(str, sample.wet_months)),
        )
    if trusted := sum(row["used"] and row["quantity"] is Quantity.ANNUAL_MAX for row in daily):
        products.note(
            "annual_table",
            "{count} years come from a table of annual maxima, as it names them. "
            "Their completeness cannot be checked.",
            count=trusted,
        )
    if filled := sum("filled" in (row["correction"] or "") for row in daily):
        products.note("filled_maxima", "{count} annual maxima are filled values.", count=filled)


def _settle_proposals(sample: Sample, products: Products) -> None:
    products.proposals = [
        proposal
        for proposal in products.proposals
        if sample.options.propose and proposal.finding not in sample.settled_findings
    ]
    if count := len(products.proposals) + len(sample.open_proposal_ids):
        products.note(
            "open_proposals",
            "Proposed corrections awaiting a decision: {count}. See `hydrodb correct list`.",
            count=count,
        )
