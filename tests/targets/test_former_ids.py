"""The ids here are those that release 0.1.0 gave to the same records."""

import hashlib

from broker.settings.targets import Member, TargetSettings
from broker.targets.lasting_ids import former_digest
from merge.marc.load import load
from tests.support.marc import make, raw
from tests.support.scripted import Scripted
from tests.support.serving import configured, serving
from tests.support.web import serving_web

# That release dropped the relator codes of a singer, a former owner and a printer.
UNIMARC = raw(
    "200 1 $aHistory of weirs",
    "700  1$aMarsh$bAnn$4721$f1900-1980$4070",
    "702  1$aPike$bTom$4390",
    "712 02$4610",
    leader="00000nam0 2200000   450 ",
)


async def test_a_link_to_a_unimarc_record_with_no_001_still_resolves(tmp_path):
    (tmp_path / "e.mrc").write_bytes(UNIMARC)
    export = Member("e", tmp_path / "e.toml", TargetSettings(file=str(tmp_path / "e.mrc")))
    async with (
        Scripted([load(UNIMARC)]) as target,
        serving([export, target.member("m")], configured(state=str(tmp_path))) as broker,
        serving_web(broker.service) as site,
    ):
        for id in ("e:record-1e2d147100cd", "m:~1e2d147100cd~History~weirs"):
            shown = (await site.client.get(f"/api/v1/records/{id}")).json()
            assert (shown["title"], shown["authors"]) == ("History of weirs", ["Marsh, Ann, 1900-1980"])


def test_the_same_codes_stay_in_the_digest_of_a_marc_21_record():
    record = make("245 10$aHistory of weirs", "700 1 $aPike, Tom$4fmo$7jk01")
    assert former_digest(record) == hashlib.sha256(record.raw).hexdigest()[:12]
