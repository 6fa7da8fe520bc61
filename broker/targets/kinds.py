"""Which connector serves a member."""

from pathlib import Path

from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.connector import Connector
from broker.targets.exports.connector import FileConnector
from broker.targets.z3950.connector import Z3950Connector


def connector_for(member: Member, config: Config) -> Connector:
    if member.settings.is_indexed:
        return FileConnector(member, Path(config.state))
    if member.settings.is_sru:
        from broker.targets.sru.connector import SruConnector  # httpx is slow to import

        return SruConnector(member)
    return Z3950Connector(member)
