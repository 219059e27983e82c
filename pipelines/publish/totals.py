"""The site's savings, as every page, sheet and closing line gives them. They are sums over savings.csv."""

from dataclasses import dataclass, replace

import duckdb

from ..site.vocabulary import ProposalStatus

_SUMS = """
    select count(distinct proposal_id), sum(saving_per_year), sum(saving_low), sum(saving_high),
        sum(five_year_saving_per_year), sum(forgone_per_year), count(*) filter (saving_per_year is null), status
    from savings group by rollup (status)"""


@dataclass(frozen=True)
class Total:
    """Money is a year's, and None where none of it is known."""

    proposals: int = 0
    saving: float | None = 0.0
    low: float | None = 0.0
    high: float | None = 0.0
    five_year_saving: float | None = 0.0
    forgone: float | None = None
    unpriced: int = 0  # lines whose saving is not known


@dataclass(frozen=True, kw_only=True)
class Totals:
    proposed: Total
    accepted: Total
    rejected: Total
    not_proposed: Total
    in_all: Total


def totals(db: duckdb.DuckDBPyConnection) -> Totals:
    """With nothing to change, a site saves 0 if it has costs, and an unknown sum if it has none."""
    found = {status: Total(*sums) for *sums, status in db.sql(_SUMS).fetchall()}
    (is_priced,) = db.sql("select count(saving_per_year) > 0 from recommendations").fetchall()[0]
    nothing = Total() if is_priced else Total(0, None, None, None, None)
    in_all = found[None]
    has_a_sum = len(found) > 1 and (is_priced or in_all.saving)
    return Totals(
        proposed=found.get(ProposalStatus.PROPOSED, nothing),
        accepted=found.get(ProposalStatus.ACCEPTED, nothing),
        rejected=found.get(ProposalStatus.REJECTED, nothing),
        not_proposed=found.get(ProposalStatus.NOT_PROPOSED, nothing),
        in_all=in_all if has_a_sum else replace(nothing, proposals=in_all.proposals, unpriced=in_all.unpriced),
    )
