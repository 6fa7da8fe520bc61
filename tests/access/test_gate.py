import pytest

from broker.access.denied import AccessDenied, Denial
from broker.access.policy import Level, Rights
from tests.support.access import HASHED, HERE, SECRET, THERE, cheap_hash, config_of, service_of

SETTINGS = f"""
[access]
blocked = ["192.0.2.66"]
[access.anonymous]
addresses = ["203.0.113.0/24"]
[access.levels.member]
order = true
save = true
max_results = 50
[access.accounts.Loans]
{HASHED}
level = "member"
save = false
email = "loans@example.org"
[access.accounts.desk]
{HASHED}
addresses = ["192.0.2.0/24"]
[access.accounts.former]
{HASHED}
enabled = false
[access.accounts.campus]
addresses = ["192.0.2.0/24", "2001:db8::/32"]
[access.accounts.reading-room]
addresses = ["::ffff:192.0.2.128/121"]
"""


@pytest.mark.parametrize("login", [(), ("", ""), ("guest", "guest")])
async def test_with_no_settings_anyone_may_search_and_do_no_more(login):
    async with service_of() as service:
        visit = await service.gate.admit(HERE, *login)
        assert (visit.account, visit.level) == (None, Level(("default",), 0, 0, 0))
        assert visit.may == Rights(False, False, False, False, False)


@pytest.mark.parametrize(
    ("address", "login", "expected"),
    [
        ("203.0.113.9", (), None),
        ("203.0.113.9", ("Anonymous", "me@example.org"), None),
        (HERE, (), "campus"),
        (f"::ffff:{HERE}", (), "campus"),
        ("2001:db8::1%eth0", (), "campus"),
        ("192.0.2.200", (), "reading-room"),
        (THERE, (" loans", SECRET), "Loans"),
        (HERE, ("desk", SECRET), "desk"),
        (THERE, (), Denial.LOGIN_NEEDED),
        ("", (), Denial.LOGIN_NEEDED),
        (THERE, ("desk", SECRET), Denial.ADDRESS),
        ("::ffff:192.0.2.66", ("loans", SECRET), Denial.ADDRESS),
        (HERE, ("loans", "wrong"), Denial.LOGIN_WRONG),
        (HERE, ("loans", None), Denial.LOGIN_WRONG),
        (HERE, ("loans", "\udcff"), Denial.LOGIN_WRONG),
        (HERE, ("loans", "x" * 2000), Denial.LOGIN_WRONG),
        (HERE, ("former", SECRET), Denial.LOGIN_WRONG),
        (THERE, ("campus", ""), Denial.LOGIN_WRONG),
    ],
)
async def test_who_is_let_in(address, login, expected):
    async with service_of(SETTINGS) as service:
        try:
            outcome = (await service.gate.admit(address, *login)).account
        except AccessDenied as denied:
            outcome = denied.reason
            assert denied.diagnostic.code == (1016 if outcome is Denial.ADDRESS else 1011)
        assert outcome == expected


async def test_an_account_overrides_its_level_key_by_key():
    async with service_of(SETTINGS) as service:
        visit = await service.gate.admit(HERE, "loans", SECRET)
        assert (visit.may, visit.level.max_results, visit.email) == (
            Rights(order=True),
            50,
            "loans@example.org",
        )


@pytest.mark.parametrize(
    "changed",
    [
        "",
        f'[access.accounts.loans]\npassword_hash = "{cheap_hash("another")}"',
        f"[access.accounts.loans]\n{HASHED}\nenabled = false",
        f'[access.accounts.loans]\n{HASHED}\naddresses = "{THERE}"',
        f'[access]\nblocked = "{HERE}"\n[access.accounts.loans]\n{HASHED}',
    ],
)
async def test_an_open_visit_ends_with_its_account(changed):
    async with service_of(SETTINGS) as service:
        visit = await service.gate.admit(HERE, "loans", SECRET)
        service.federation.config = config_of(SETTINGS)
        assert visit.databases()
        service.federation.config = config_of(f"{changed}\n[access.accounts.other]\n{HASHED}")
        with pytest.raises(AccessDenied):
            visit.databases()
        with pytest.raises(AccessDenied):
            await service.gate.admit(HERE, "loans", SECRET)
