"""The web application."""

import trio
from starlette.applications import Starlette
from starlette.types import ASGIApp

from broker.service import Service
from broker.web import api, assets, health, login, orders, pages, sru, status
from broker.web.cors import with_cors
from broker.web.errors import HANDLERS
from broker.web.guard import Guard
from broker.web.orders.lender import upload_limit
from broker.web.signing import Signer
from broker.web.translations.choice import InReadersLanguage


def create_app(service: Service, bound_to: str, draining: trio.Event) -> ASGIApp:
    """`bound_to` is the listener's IP address."""
    routes = [route for part in (assets, login, pages, sru, api, status, orders) for route in part.routes]
    routes += health.routes(service, draining)
    app = Starlette(routes=routes, exception_handlers=HANDLERS)
    app.router.redirect_slashes = False  # it would build the address from the Host header
    app.state.service = service
    app.state.bound_to = bound_to
    app.state.signer = Signer(service)
    return Guard(with_cors(InReadersLanguage(app, service), service), service, upload_limit)
