"""Which connector serves a member."""

from pathlib import Path

from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.connector import Connector
from broker.targets.file import FileConnector
from broker.targets.z3950.connector import Z3950Connector


def connector_for(member: Member, config: Config) -> Connector:
    if member.settings.file:
        return FileConnector(member, Path(config.state))
    return Z3950Connector(member)
