"""The routes for what a class does in a hosted room: exercises, recordings and meeting again."""

import asyncio
from contextlib import aclosing
from datetime import UTC
from functools import partial
from http import HTTPStatus
from urllib.parse import urlsplit

from aiohttp import web

from hub.admin import NotFound
from hub.errors import ConfigError, HubError, describe
from hub.guard import printable
from hub.hosted import Controls, HostedRoom, Hosting, calendars, file_name, meetings
from hub.pace import patient
from hub.web.hosted import Answer, Call, Handler, confirm, heard_by_all_nodes, wait_for
from hub.web.json_api import (
    Json,
    answer,
    confirm_saved,
    json_response,
    read_object,
    read_object_if_any,
)
from hub.web.running_hub import RunningHub

_DISK_WAIT_S = 2
# Marking shares the CPU with the robots, which may all be busy.
_MARKING_WAIT_S = 4
_LONGEST_LINK = 300


class ClassApi:
    def __init__(self, hub: RunningHub, hosting: Hosting) -> None:
        self._hub, self._hosting = hub, hosting
        self._exercises, self._recorder = hosting.exercises, hosting.recorder
        self._library = hosting.library
        self._one_calendar = asyncio.Lock()

    def for_hosts(self) -> dict[str, Handler]:
        """By the method, and the path after a room's own."""
        return {
            "POST /exercises": self._start_exercise,
            "GET /exercises": self._all_exercises,
            "GET /exercises/{id}": self._exercise,
            "PATCH /exercises/{id}": self._change_exercise,
            "POST /exercises/{id}/repeat": self._repeat_exercise,
            "GET /recordings": self._recordings,
            "GET /recordings/{id}.jsonl": self._own_recording,
            "PATCH /recordings/{id}": self._share_recording,
            "DELETE /recordings/{id}": self._delete_recording,
            "GET /attendance.csv": self._attendance,
        }

    def for_anyone(self) -> list[web.RouteDef]:
        return [
            web.get("/api/recordings/{token}.jsonl", partial(answer, self._shared_recording)),
            web.get("/api/recordings/{token}", partial(answer, self._about_shared)),
            web.get("/api/meetings/{room}.ics", partial(answer, self._calendar)),
        ]

    async def _start_exercise(self, call: Call) -> Answer:
        body = await read_object(call.request, '{"text": "CQ CQ", "wpm": 20}')
        exercise_id = self._exercises.begin(call.room, body)
        await confirm(self._hub)
        return json_response(self._exercises.describe(call.room, exercise_id), HTTPStatus.CREATED)

    async def _all_exercises(self, call: Call) -> Json:
        return {"exercises": self._exercises.listing(call.room)}

    async def _exercise(self, call: Call) -> Json:
        self._exercises.mark_now(call.room)  # A copy that has only just come is marked first.
        await heard_by_all_nodes(self._hosting)
        return self._exercises.describe(call.room, call.part("id"))

    async def _change_exercise(self, call: Call) -> Json:
        body = await read_object(call.request, '{"closed": true}')
        self._exercises.change(call.room, call.part("id"), body)
        await confirm(self._hub)
        await wait_for(lambda: not self._exercises.is_marking(call.room), _MARKING_WAIT_S)
        return self._exercises.describe(call.room, call.part("id"))

    async def _repeat_exercise(self, call: Call) -> Json:
        body = await read_object_if_any(call.request, '{"wpm": 15}')
        self._exercises.repeat(call.room, call.part("id"), body)
        await confirm(self._hub)
        return {}

    async def _recordings(self, call: Call) -> Json:
        call.needs_key()
        await self._catch_up()
        return {"recordings": self._library.listing(call.room)}

    async def _own_recording(self, call: Call) -> Answer:
        call.needs_key()
        return await self._send_recording(call.request, call.room, call.part("id"))

    async def _share_recording(self, call: Call) -> Json:
        call.needs_key()
        body = await read_object(call.request, '{"shared": true}')
        if body.keys() != {"shared"} or type(body["shared"]) is not bool:
            raise ConfigError('expected {"shared": true}, or false')
        self._library.share(call.room, call.part("id"), body["shared"])
        await confirm(self._hub)
        if not body["shared"]:
            await confirm_saved(self._hub)
        return self._library.describe(call.room, call.part("id"))

    async def _delete_recording(self, call: Call) -> Json:
        call.needs_key()
        room, recording_id = call.room, call.part("id")
        if self._library.describe(room, recording_id)["is_running"]:
            self._recorder.switch(room, False)
            self._hosting.update(room)
        await self._library.delete(room, recording_id)
        await confirm(self._hub)
        return {}

    async def _attendance(self, call: Call) -> Answer:
        call.needs_key()
        zone = meetings.zone_named(name) if (name := call.request.query.get("zone")) else UTC
        self._hosting.update(call.room)
        await heard_by_all_nodes(self._hosting)
        body = await self._hosting.attendance.as_csv(call.room, zone)
        return web.Response(body=body, headers=_download("attendance.csv", "text/csv"))

    async def _about_shared(self, request: web.Request) -> Json:
        about = self._library.describe(*self._library.find_shared(request.match_info["token"]))
        return {name: about[name] for name in ("title", "started", "bytes")}

    async def _shared_recording(self, request: web.Request) -> Answer:
        found = self._library.find_shared(request.match_info["token"])
        return await self._send_recording(request, *found)

    async def _send_recording(
        self, request: web.Request, room: HostedRoom, recording_id: str
    ) -> web.StreamResponse:
        await self._catch_up()
        size, files = self._library.describe(room, recording_id)["bytes"], self._library.files
        assert files
        response = web.StreamResponse(headers=_download("recording.jsonl", "application/jsonl"))
        response.content_length = size
        async with aclosing(files.read(file_name(room, recording_id), size)) as chunks:
            try:
                chunk = await anext(chunks, b"")
            except OSError as error:
                raise HubError(f"the hub cannot read this recording: {describe(error)}") from None
            await response.prepare(request)
            try:
                while chunk and request.method != "HEAD":
                    await response.write(chunk)
                    chunk = await anext(chunks, b"")
            except OSError:  # The reader has gone, or the disk.
                pass
        response.force_close()  # A file that was shorter than it should be must not hang anyone.
        return response

    async def _calendar(self, request: web.Request) -> Answer:
        """By the number if the room is listed, and by the code in any case."""
        name, clock = request.match_info["room"], self._hub.bus.clock
        room = Controls(self._hosting).find(name)
        is_known = room and (room.is_listed or name.strip() != str(room.number))
        start = meetings.next_start(room.meeting, clock.now_ns()) if room and is_known else None
        if not (room and start):
            raise NotFound("no room that is listed has a weekly time under this number")
        link = f"{_page_of(request)}#room={''.join(filter(str.isalnum, name))}"
        entry = calendars.entry_for(room, link, start)
        async with self._one_calendar:
            body = await asyncio.to_thread(calendars.calendar_file, entry)
        return web.Response(body=body, headers=_download("meeting.ics", "text/calendar"))

    async def _catch_up(self) -> None:
        if self._library.files:
            self._recorder.write()
            await self._library.files.settle(patient(_DISK_WAIT_S))


def _download(name: str, kind: str) -> dict[str, str]:
    """The file's name is never a user's text."""
    return {
        "Content-Type": f"{kind}; charset=utf-8",
        "Content-Disposition": f'attachment; filename="{name}"',
        "Cache-Control": "no-store",
    }


def _page_of(request: web.Request) -> str:
    """Behind a proxy only the page knows its own address. It is believed if it is on this host."""
    page = request.query.get("page", "")
    try:
        url = urlsplit(page)
        if url.scheme in ("http", "https") and url.netloc.lower() == request.host.lower():
            return printable(f"{url.scheme}://{url.netloc}{url.path}"[:_LONGEST_LINK])
    except ValueError:
        pass
    return printable(f"{request.scheme}://{request.host[:_LONGEST_LINK]}/")
