import pytest

from broker.settings.web import WebSettings
from tests.support.web import website

OWN = "https://www.example.org"
ALLOWED = "access-control-allow-origin"


@pytest.mark.parametrize(
    ("origins", "origin", "allowed"),
    [([], OWN, None), ([OWN + "/"], OWN, OWN), ([OWN], "https://other.example.org", None), (["*"], OWN, "*")],
)
async def test_only_listed_sites_may_read_and_only_sru_and_json(origins, origin, allowed):
    async with website({"web": {"cors_origins": origins}}, alder=[]) as site:
        site.client.headers["Origin"] = origin
        for path in ("/sru", "/sru/alder?query=a", "/api/v1/search", "/api/v1/search/stream?q=emma"):
            headers = (await site.client.get(path)).headers
            assert headers.get(ALLOWED) == allowed
            assert "access-control-allow-credentials" not in headers
        for path in ("/", "/status", "/metrics", "/export"):
            assert ALLOWED not in (await site.client.get(path)).headers


async def test_a_script_may_state_a_login():
    asking = {"Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "authorization"}
    async with website({"web": {"cors_origins": [OWN]}}) as site:
        answer = await site.client.options("/api/v1/search", headers={"Origin": OWN, **asking})
    assert (answer.status_code, answer.headers[ALLOWED]) == (200, OWN)


@pytest.mark.parametrize("text", ["www.example.org", OWN + "/search", "https://*.example.org", "null"])
def test_what_is_not_an_origin_is_refused(text):
    with pytest.raises(ValueError, match="cors_origins"):
        WebSettings(cors_origins=(text,))
