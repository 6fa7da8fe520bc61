"""Pages for requests, saved searches and alerts, and the staff's desk."""

from starlette.routing import Route

from broker.web.orders import desk, overrides, reader, saved

_BOTH = ["GET", "POST"]

routes = [
    Route("/request/{id:path}", reader.request_item, methods=_BOTH),
    Route("/orders", reader.own_orders),
    Route("/orders/{reference}", reader.own_order),
    Route("/orders/{reference}/cancel", reader.cancel, methods=["POST"]),
    Route("/saved", saved.listing),
    Route("/saved/new", saved.new, methods=_BOTH),
    Route("/saved/{reference}", saved.change, methods=["POST"]),
    Route("/staff/orders", desk.listing),
    Route("/staff/orders/{reference}", desk.order, methods=_BOTH),
    Route("/staff/overrides", overrides.listing, methods=_BOTH),
    Route("/staff/mail", desk.mail, methods=_BOTH),
]
