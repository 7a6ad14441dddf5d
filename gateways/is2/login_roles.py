"""The two sides of an IS2 login."""

from collections.abc import Callable

from google.protobuf.message import Message

from gateways.is2 import codec, login
from gateways.is2 import is2_pb2 as pb
from gateways.is2.login import LoginFailed
from gateways.is2.peering import APP_NAME, APP_VERSION, APRSC, Peering, Transport
from gateways.is2.peering_table import PeeringTable
from gateways.is2.settings import Peer
from hub import Refusal

_NO_ROOM = "-room/*"
_NAME_CLASH = "the peer has this hub's name, {}; give each hub its own --name"


class ServerPeering(Peering):
    """The server's side."""

    dialled = False
    _request: pb.LoginRequest | None = None

    def __init__(self, peering_table: PeeringTable, transport: Transport) -> None:
        super().__init__(peering_table.shared, transport)
        self._peering_table = peering_table

    def begin(self) -> None:
        signature = pb.ServerSignature(
            username=self._bus.name, app_name=APP_NAME, app_version=APP_VERSION
        )
        signature.features.extend(codec.FEATURES)
        self._send(signature)

    def _log_in(self, message: Message) -> None:
        if self._request is not None or not isinstance(message, pb.LoginRequest):
            raise codec.invalid(f"{type(message).__name__} out of turn")
        self._request = message
        self._await_login(overdue=False)

    def _await_login(self, overdue: bool) -> None:
        """`Handshakes` drops a login that is overdue."""
        guesses, now_ns = (
            self._peering_table.guesses(self.transport.host),
            self._clock.monotonic_ns(),
        )
        if self._request is None or guesses.is_empty(now_ns):
            return
        try:
            self._admit(self._request)
        except Refusal as refusal:
            code = refusal.code if isinstance(refusal, LoginFailed) else pb.LoginReply.NONE
            if code:
                guesses.take(now_ns)
            reply = pb.LoginReply(result=pb.LoginReply.FAIL, verified=pb.NONE, result_code=code)
            reply.result_message = str(refusal)
            self._send(reply)
            raise

    def _admit(self, request: pb.LoginRequest) -> None:
        settings = self._shared.settings
        self._set_name(request.username)
        if self.name.upper() == self._bus.name.upper():
            raise Refusal("name", _NAME_CLASH.format(self.name))
        self.level = login.verify(
            settings, self.name, codec.text(request.password), self.transport.certified()
        )
        verified = self.level >= pb.MEDIUM
        others = self._peering_table.up()
        if not verified and any(
            other.name.upper() == self.name.upper()
            and not other.dialled
            and other.level >= pb.MEDIUM
            for other in others
        ):
            raise Refusal("name", f"{self.name} is already logged in, and verified")
        # Counted apart, so that strangers cannot lock real peers out.
        if (
            sum((other.level >= pb.MEDIUM) == verified for other in others if not other.dialled)
            >= settings.links
        ):
            raise Refusal("links", f"too many links: this hub allows {settings.links}")
        terms = login.terms_for(settings, self.name)
        rights = login.rights(settings, terms, self.level, codec.text(request.filter_string))
        self.features = tuple(name for name in codec.FEATURES if name in request.features_req)
        if self.level == pb.MEDIUM:
            self._warn_if_exposed()
        reply = pb.LoginReply(
            result=pb.LoginReply.OK, verified=self.level, features_ack=self.features
        )
        if not rights.may_send:
            reply.result_message = "receive only: sending needs this hub's secret or a certificate"
            if self.features:
                reply.cw_receive_only = True
        if request.app_name != APRSC:
            self._send(reply)
        self._finish_login(rights)


class ClientPeering(Peering):
    """The client's side."""

    dialled = True
    _asked: tuple[str, ...] | None = None

    def __init__(
        self,
        peering_table: PeeringTable,
        transport: Transport,
        peer: Peer,
        is_self: Callable[[], bool],
    ) -> None:
        super().__init__(peering_table.shared, transport)
        self._peer = peer
        self._is_self = is_self

    def begin(self) -> None:
        """The server speaks first."""

    def _log_in(self, message: Message) -> None:
        if isinstance(message, pb.ServerSignature) and self._asked is None:
            self._request_login(message)
        elif isinstance(message, pb.LoginReply) and self._asked is not None:
            self._handle_reply(message, self._asked)
        else:
            raise codec.invalid(f"{type(message).__name__} out of turn")

    def _await_login(self, overdue: bool) -> None:
        if overdue:
            missing = (
                "signature (if it has TLS, dial is2s://)" if self._asked is None else "login reply"
            )
            raise Refusal("handshake", f"the peer sent no {missing}")

    def _request_login(self, signature: pb.ServerSignature) -> None:
        settings = self._shared.settings
        self._set_name(signature.username)
        if self.name.upper() == self._bus.name.upper():
            clash = _NAME_CLASH.format(self.name)
            raise Refusal("name", "this hub has dialled itself" if self._is_self() else clash)
        self._asked = tuple(name for name in codec.FEATURES if name in signature.features)
        if secret := self._peer.secret or settings.secret:
            self._warn_if_exposed()
        wanted = (self._peer.receive or settings.receive) if self._peer.may_send else _NO_ROOM
        self._send(
            pb.LoginRequest(
                username=self._bus.name,
                password=secret or None,
                app_name=APP_NAME,
                app_version=APP_VERSION,
                filter_string=wanted or None,
                features_req=self._asked,
            )
        )
        if signature.app_name == APRSC and not self._asked:
            self._finish_login(self._rights())

    def _handle_reply(self, reply: pb.LoginReply, asked: tuple[str, ...]) -> None:
        if reply.result != pb.LoginReply.OK:
            code = reply.result_code
            why = codec.text(reply.result_message)[:200].removeprefix(str(LoginFailed(code, "")))
            raise LoginFailed(code, f"the peer refused our login: {why or 'no reason given'}")
        if self.rights:
            return
        self.level, self._muted = reply.verified, reply.cw_receive_only
        self.features = tuple(name for name in asked if name in reply.features_ack)
        if self._muted:
            why = "give both hubs the same VAILHUB_IS2_SECRET"
            self._bus.journal.warn("this hub may only receive", peer=self.name, why=why)
        self._finish_login(self._rights())

    def _rights(self) -> login.Rights:
        """The hub's owner chose this peer, which is as good as any password."""
        return login.rights(self._shared.settings, self._peer, pb.STRONG)
