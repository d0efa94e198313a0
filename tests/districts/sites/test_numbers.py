"""A range of numbers on an executor. The study's tests run one on a Dask cluster."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import geodistrict as gd
from geodistrict.districts.sites.choosing import Task
from tests.districts.sites.cases import named, river


class Posting(ThreadPoolExecutor):
    """Work and results travel as bytes, as they do to another machine."""

    def __init__(self):
        super().__init__(2)
        self.posted = []

    def submit(self, *call):
        self.posted.append(parcel := pickle.dumps(call))

        def work():
            run, item = pickle.loads(parcel)
            return pickle.loads(pickle.dumps(run(item)))

        return super().submit(work)


def test_workers_get_no_roads_and_give_the_local_result():
    sites, town = named(A=(300, 300), B=(500, 1500), C=(1500, 400)), river(check_days=1)
    with Posting() as executor:
        remote = gd.site(sites, open="1:2", executor=executor, **town)
    assert sum(isinstance(pickle.loads(each)[1], Task) for each in executor.posted) == 2
    assert b"geodistrict.travel" in pickle.dumps(town["roads"])
    assert not any(b"geodistrict.travel" in parcel for parcel in executor.posted)
    assert remote.summary["sites"] == gd.site(sites, open="1:2", **town).summary["sites"]
