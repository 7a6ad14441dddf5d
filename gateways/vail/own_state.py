"""What a client is told of itself: who the hub takes it for, and why nobody hears it."""

from collections.abc import Callable, Mapping

from gateways.vail.session import Session
from gateways.vail.state import StateSender
from hub import SECOND, Member, Notice
from hub.admin import Moderation
from hub.learning import PLACE
from hub.people import LESSON, People

_EXPLAINS_EVERY_NS = 60 * SECOND
_MUTED = Notice("An admin has muted you. Nobody hears your keying or sees your chat.")
_UNMUTED = Notice("The admin's mute has ended. You are heard again.")
_STUCK = Notice("Your key seems to be stuck, so nobody hears it until it stops.")


class OwnState:
    def __init__(
        self,
        people: People,
        moderation: Moderation,
        sessions: Mapping[int, Session],
        state: StateSender,
        tell: Callable[[Member, Notice], None],
    ) -> None:
        self._people = people
        self._sessions = sessions
        self._state = state
        self._tell = tell
        people.watchers.append(self.send)
        moderation.mute_watchers.append(self._note_mute)

    def send(self, member: Member) -> None:
        """The topic `you`, to a client that has asked for state and has said who it is."""
        session = self._sessions.get(member.id)
        if session is None or session.state is None or session.wanted_flags is None:
            return
        profile = self._people.own_profile(member)
        you = {
            "person": member.tag,
            "muted": member.muted_by_admin,
            "pass_ended": session.has_ended_pass,
            "kept": bool(profile and not profile.is_empty),
            "lesson": profile.get(LESSON) if profile else "",
            "learning": bool(profile and profile.get(PLACE).course),
        }
        self._state.send(session, {"you": you})

    def explain_silence(self, session: Session) -> None:
        """In a line of chat that only this client gets."""
        member = session.member
        why = _MUTED if member.muted_by_admin else _STUCK if member.stuck else None
        if why and session.last_message_ns >= session.explain_ns:
            session.explain_ns = session.last_message_ns + _EXPLAINS_EVERY_NS
            session.was_told_of_mute |= why is _MUTED
            self._tell(member, why)

    def _note_mute(self, member: Member) -> None:
        self.send(member)
        session = self._sessions.get(member.id)
        if session and session.was_told_of_mute and not member.muted_by_admin:
            session.was_told_of_mute, session.explain_ns = False, 0
            self._tell(member, _UNMUTED)
