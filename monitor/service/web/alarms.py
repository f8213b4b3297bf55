"""The alarm lists, and the only routes that write: they add to the journal, and never reach the plant."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from monitor.alarms.journal import Action
from monitor.alarms.rules import RULES, Key
from monitor.clock import DAY, Clock
from monitor.common.errors import bad_input, suggest
from monitor.periods import typed_moment
from monitor.service.alarm_desk import Answer, OvertakenError
from monitor.service.monitor import Monitor
from monitor.views.alarms import alarm_lists, entry_json

# These limits are this project's own judgement.
LONGEST_NOTE = 500
LONGEST_NAME = 80
LONGEST_SHELVING_DAYS = 90
"""What must stay quiet for longer belongs in the site file, as a mute or a limit."""
_LARGEST_BODY = 512 * 1024
_ENTRIES_SHOWN = 200


def _printable(text: str) -> str:
    if not "".join(text.split()).isprintable():
        raise ValueError("it holds a control character")
    return " ".join(text.split())


_Line = Annotated[str, StringConstraints(strip_whitespace=True), AfterValidator(_printable)]


class _Named(BaseModel):
    """Other fields are ignored, so an `alarm` can be sent back as the API gave it."""

    condition: str
    header: str
    subject: str
    raised: str | None = None


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    alarms: Annotated[list[_Named], Field(min_length=1)]
    operator: Annotated[_Line, Field(min_length=1, max_length=LONGEST_NAME)]
    note: Annotated[_Line, Field(max_length=LONGEST_NOTE)] = ""
    until: str | None = None


class AlarmRoutes:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    async def lists(self, request: Request) -> Response:
        monitor = self._monitor
        now = monitor.now()
        snapshot = monitor.snapshot
        journal = monitor.alarms.journal[-_ENTRIES_SHOWN:]
        lists = await run_in_threadpool(alarm_lists, snapshot.site, monitor.alarms.board(now), journal)
        return JSONResponse({"stale": not monitor.are_alarms_live(snapshot, now)} | lists)

    async def answer(self, request: Request) -> Response:
        """`Guard` has checked who may."""
        action = Action(request.url.path.rpartition("/")[2])
        site = self._monitor.snapshot.site
        now = self._monitor.now()
        body = await _read_body(request)
        if action is Action.SHELVE and not body.note:
            raise bad_input("", "note", "shelving needs a reason", "Say why, for whoever reads the journal.")
        answer = Answer(
            action=action,
            alarms={_key(named): _moment(site.clock, "raised", named.raised) for named in body.alarms},
            operator=body.operator,
            address=request.client.host if request.client else "",
            note=body.note,
            until=_end_of_shelving(site.clock, action, body.until, now),
        )
        try:
            entries = await run_in_threadpool(self._monitor.alarms.answer, answer, now)
        except OvertakenError as error:
            raise HTTPException(409, str(error)) from None
        return JSONResponse({"journal": [entry_json(site, entry) for entry in entries]})


async def _read_body(request: Request) -> _Body:
    content = b""
    async for chunk in request.stream():
        content += chunk
        if len(content) > _LARGEST_BODY:
            raise HTTPException(413, f"The request is over {_LARGEST_BODY // 1024} KiB. Answer fewer alarms at once.")
    try:
        return _Body.model_validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        remedy = f"A name may have {LONGEST_NAME} characters, and a note {LONGEST_NOTE}. See docs/api.md."
        raise bad_input("", ".".join(map(str, first["loc"])), cause[0].lower() + cause[1:], remedy) from None


def _key(named: _Named) -> Key:
    if named.condition not in RULES:
        raise bad_input("", "condition", f"'{named.condition[:40]}' is not known", suggest(named.condition[:40], RULES))
    return Key(named.condition, named.header, named.subject)


def _moment(clock: Clock, place: str, typed: str | None) -> int | None:
    return None if typed is None else clock.instant(typed_moment(place, typed))


def _end_of_shelving(clock: Clock, action: Action, typed: str | None, now: float) -> int | None:
    until = _moment(clock, "until", typed)
    if action is not Action.SHELVE:
        if until is not None:
            raise bad_input("", "until", "only shelving has an end", "Leave it out.")
    elif until is None or until <= now:
        raise bad_input("", "until", "shelving needs an end that is yet to come", f"It is now {clock.label(now)}.")
    elif until > now + LONGEST_SHELVING_DAYS * DAY:
        cause = f"an alarm can be shelved for {LONGEST_SHELVING_DAYS} days"
        raise bad_input("", "until", cause, "For longer, have it muted in the site file.")
    return until
