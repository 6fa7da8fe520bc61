from decimal import Decimal

import pytest

from broker.settings.files import SettingsError
from broker.settings.targets import load_member
from tests.support.access import config_of


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('mail.host = "smtp.example.org"', '"sender" is needed'),
        ('mail = { host = "smtp.example.org:587", sender = "a@example.org" }', 'goes in "port"'),
        ('mail = { user = "u", tls = "none" }', "in the clear"),
        ('mail.sender = "A <a@example.org>"', "one plain address"),
        ('orders.reply_to = "a@example.org\\nBcc: b@example.org"', "one plain address"),
        ('store.url = "mysql://db.example.org"', "postgresql://"),
        ("usage.search_price = -1", "search_price"),
        ("usage.search_price = nan", "search_price"),
        ("usage.record_price = 0.0000001", "decimals"),
        ('usage.order_price = "1,50"', "order_price"),
        ('usage.currency = "€"', "three capitals"),
    ],
)
def test_mistakes_are_named(text, said):
    with pytest.raises(SettingsError, match=said):
        config_of(text)


def test_passwords_are_not_in_a_printed_config():
    config = config_of(
        'store.url = "postgresql://u:hush@db.example.org/z"\nmail = { user = "u", password = "hush" }'
    )
    assert "hush" not in repr(config)


def test_a_target_file_has_exact_prices_and_only_routes_that_it_can_use(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text('file = "a.mrc"\norder_email = "ill@example.org"\nrecord_price = 0.07')
    assert load_member(path).settings.record_price == Decimal("0.07")
    path.write_text('file = "a.mrc"\nitem_order = true')
    with pytest.raises(SettingsError, match=r"Z39\.50 address"):
        load_member(path)
