import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.z3950.urls import Url, UrlError, parse

HOST = "example.org"


@pytest.mark.parametrize(
    ("text", "url"),
    [
        ("z39.50s://example.org:2100/books", Url(HOST, 2100, ("books",))),
        (" Z39.50S://example.org/Books/\r\n", Url(HOST, 210, ("Books",))),
        ("example.org", Url(HOST)),
        ("example.org:99/a+b", Url(HOST, 99, ("a", "b"))),
        ("tcp:example.org:1921/01INST/MAIN", Url(HOST, 1921, ("01INST/MAIN",))),
        ("ssl:example.org/a%2Bb%20%C3%A9", Url(HOST, 210, ("a+b é",), tls=True)),
        ("ssl:2100/a", Url("ssl", 2100, ("a",))),
        ("example.org:210/a@b", Url(HOST, 210, ("a@b",))),
        ("tcp:[::1]:2100/a", Url("::1", 2100, ("a",))),
        ("z39.50s://[2001:db8::1]", Url("2001:db8::1")),
        (
            "z39.50r://example.org/a?alder:1%3B2;esn=F;RS=usmarc+sutrs",
            Url(HOST, 210, ("a",), docid="alder:1;2", element_set="F", syntaxes=("usmarc", "sutrs")),
        ),
    ],
)
def test_forms(text, url):
    assert parse(text) == url


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no host"),
        ("https://example.org/sru", "not a Z39.50 address"),
        ("example.org:0/a", "1 to 65535"),
        ("example.org:books", "1 to 65535"),
        ("example.org:/a", "1 to 65535"),
        ("::1/a", "brackets"),
        ("[example.org]/a", "not an IPv6"),
        ("example org/a", "not a host name"),
        ("example..org/a", "not a host name"),
        ("example.org/a\x1b", "control"),
        ("example.org/a++b", "empty database"),
        ("example.org/100%", "broken escape"),
        ("z39.50r://example.org/a", "record's id"),
        ("z39.50r://example.org/a?1;x=y", "unknown parameter"),
        ("z39.50r://example.org/a?1;esn=F;esn=B", "exactly one"),
        ("z39.50s://reader:s3cret@example.org/a", "login"),
        ("reader:s3cret/x@example.org/a", "login"),
        ("reader:s3cret?x@example.org/a", "login"),
    ],
)
def test_errors_name_the_cause_and_no_password(text, cause):
    with pytest.raises(UrlError, match=cause) as caught:
        parse(text)
    assert "s3cret" not in str(caught.value)


WORD = st.binary(min_size=1, max_size=8).map(lambda octets: octets.decode("utf-8", "surrogateescape"))
WORDS = st.lists(WORD, min_size=1, max_size=3).map(tuple)


@given(
    st.builds(
        Url,
        st.sampled_from([HOST, "::1"]),
        st.integers(1, 65535),
        WORDS,
        st.booleans(),
        st.none() | WORD,
        st.none() | WORD,
        WORDS,
    )
)
def test_what_is_built_is_read_back(url):
    assert parse(str(url)) == url


def test_a_retrieval_url_is_built_as_in_rfc_2056():
    url = Url(HOST, 210, ("a",), docid="1 2", element_set="F", syntaxes=("usmarc",))
    assert str(url) == "z39.50r://example.org:210/a?1%202;esn=F;rs=usmarc"
