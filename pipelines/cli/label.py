"""wearplan label"""

from argparse import Namespace

from ..drafting.labels import write_labels
from ..errors import InputError
from ..nightly.job import Job
from ..phrases import plural
from ..site import SITE_FILE, Site, marks
from .console import progress


def main(options: Namespace) -> int:
    site = Site.open(options.site)
    path = marks.free_name(site.root / "labels.csv")
    with Job(site, progress, dry=True) as job:
        job.build_lives(job.load(), None)
        count = write_labels(job.db, path, options.count)
        if not job.db.sql("from raw_work_orders where description is not null limit 1").fetchall():
            raise InputError(
                f"{site.root / SITE_FILE}: no order has a description. Map one in its [[source]]'s columns."
            )
    if not count:
        print("There is nothing to label: every order is coded or labelled already.")
        return 0
    print(f"Wrote {path}, with {plural(count, 'description')} and a guess for each where there is one.")
    print("Correct component and failure_mode, in your own names. Leave a cell empty where the text names none.")
    print(f"Then put the file in {site.root / 'inbox'}, and run.")
    return 0
