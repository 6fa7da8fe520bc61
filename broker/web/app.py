"""The web application, put together from modules that each give `routes`: a list, or a function for one."""

from importlib import import_module
from importlib.util import find_spec

import trio
from starlette.applications import Starlette
from starlette.types import ASGIApp

from broker.service import Service
from broker.web.errors import HANDLERS
from broker.web.guard import Guard
from broker.web.signing import Signer

MODULES = ("assets", "login", "pages", "sru", "api", "status", "health", "orders")


def create_app(service: Service, bound_to: str, draining: trio.Event) -> ASGIApp:
    """`bound_to` is the listener's IP address."""
    names = [name for module in MODULES if find_spec(name := f"{__package__}.{module}")]
    given = [import_module(name).routes for name in names]
    routes = [route for each in given for route in (each(service, draining) if callable(each) else each)]
    app = Starlette(routes=routes, exception_handlers=HANDLERS)
    app.router.redirect_slashes = False  # it would build the address from the Host header
    app.state.service = service
    app.state.bound_to = bound_to
    app.state.signer = Signer(service)
    return Guard(app, service)
