"""Posting each new event to the user's URL."""

import json
from http.client import HTTPException
from urllib.request import HTTPRedirectHandler, Request, build_opener

import pandas as pd

from ...analysis.tasks import digest
from ..context import Run
from ..store.folder import read_json

DELIVERED = "webhook.json"
_TIMEOUT_S = 10


class _NoRedirect(HTTPRedirectHandler):
    """A redirect would turn the POST into a GET and lose the event, so it counts as a failure."""

    def redirect_request(self, *arguments: object, **keywords: object) -> None:
        return None


def deliver(run: Run, url: str, events: pd.DataFrame) -> None:
    """An event is known by its turbine, start and status, so one that goes on into the next day is not new.

    Delivery stops at the first failure, and the next run goes on from there. A kill just after a delivery
    repeats that one, with the same ``Idempotency-Key``.
    """
    delivered = dict.fromkeys(read_json(run.folder.path / DELIVERED).get("delivered", []))
    for event in json.loads(
        events.sort_values("start", kind="stable").to_json(orient="records", date_format="iso", date_unit="s")
    ):
        key = digest(event["turbine"], event["start"], event["status"])
        if key in delivered:
            continue
        request = Request(
            url, json.dumps({"id": key, **event}).encode(), {"Content-Type": "application/json", "Idempotency-Key": key}
        )
        try:
            build_opener(_NoRedirect).open(request, timeout=_TIMEOUT_S).close()
        except (OSError, HTTPException, ValueError) as error:
            run.journal.undelivered.append(f"The webhook did not take an event of {event['turbine']} ({error}).")
            return
        delivered[key] = None
        run.folder.write_json(DELIVERED, {"delivered": list(delivered)})
