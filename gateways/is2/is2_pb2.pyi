from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class VerificationStatus(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    NONE: _ClassVar[VerificationStatus]
    WEAK: _ClassVar[VerificationStatus]
    MEDIUM: _ClassVar[VerificationStatus]
    STRONG: _ClassVar[VerificationStatus]
NONE: VerificationStatus
WEAK: VerificationStatus
MEDIUM: VerificationStatus
STRONG: VerificationStatus

class IS2Message(_message.Message):
    __slots__ = ("type", "server_signature", "login_request", "login_reply", "keepalive_ping", "is_packet", "cw_keying", "cw_presence", "cw_chat", "cw_clock", "cw_key_down")
    class Type(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        SERVER_SIGNATURE: _ClassVar[IS2Message.Type]
        LOGIN_REQUEST: _ClassVar[IS2Message.Type]
        LOGIN_REPLY: _ClassVar[IS2Message.Type]
        KEEPALIVE_PING: _ClassVar[IS2Message.Type]
        IS_PACKET: _ClassVar[IS2Message.Type]
        CW_KEYING: _ClassVar[IS2Message.Type]
        CW_PRESENCE: _ClassVar[IS2Message.Type]
        CW_CHAT: _ClassVar[IS2Message.Type]
        CW_CLOCK: _ClassVar[IS2Message.Type]
        CW_KEY_DOWN: _ClassVar[IS2Message.Type]
    SERVER_SIGNATURE: IS2Message.Type
    LOGIN_REQUEST: IS2Message.Type
    LOGIN_REPLY: IS2Message.Type
    KEEPALIVE_PING: IS2Message.Type
    IS_PACKET: IS2Message.Type
    CW_KEYING: IS2Message.Type
    CW_PRESENCE: IS2Message.Type
    CW_CHAT: IS2Message.Type
    CW_CLOCK: IS2Message.Type
    CW_KEY_DOWN: IS2Message.Type
    TYPE_FIELD_NUMBER: _ClassVar[int]
    SERVER_SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    LOGIN_REQUEST_FIELD_NUMBER: _ClassVar[int]
    LOGIN_REPLY_FIELD_NUMBER: _ClassVar[int]
    KEEPALIVE_PING_FIELD_NUMBER: _ClassVar[int]
    IS_PACKET_FIELD_NUMBER: _ClassVar[int]
    CW_KEYING_FIELD_NUMBER: _ClassVar[int]
    CW_PRESENCE_FIELD_NUMBER: _ClassVar[int]
    CW_CHAT_FIELD_NUMBER: _ClassVar[int]
    CW_CLOCK_FIELD_NUMBER: _ClassVar[int]
    CW_KEY_DOWN_FIELD_NUMBER: _ClassVar[int]
    type: IS2Message.Type
    server_signature: ServerSignature
    login_request: LoginRequest
    login_reply: LoginReply
    keepalive_ping: KeepalivePing
    is_packet: ISPacket
    cw_keying: CwKeying
    cw_presence: CwPresence
    cw_chat: CwChat
    cw_clock: CwClock
    cw_key_down: CwKeyDown
    def __init__(self, type: _Optional[_Union[IS2Message.Type, str]] = ..., server_signature: _Optional[_Union[ServerSignature, _Mapping]] = ..., login_request: _Optional[_Union[LoginRequest, _Mapping]] = ..., login_reply: _Optional[_Union[LoginReply, _Mapping]] = ..., keepalive_ping: _Optional[_Union[KeepalivePing, _Mapping]] = ..., is_packet: _Optional[_Union[ISPacket, _Mapping]] = ..., cw_keying: _Optional[_Union[CwKeying, _Mapping]] = ..., cw_presence: _Optional[_Union[CwPresence, _Mapping]] = ..., cw_chat: _Optional[_Union[CwChat, _Mapping]] = ..., cw_clock: _Optional[_Union[CwClock, _Mapping]] = ..., cw_key_down: _Optional[_Union[CwKeyDown, _Mapping]] = ...) -> None: ...

class ServerSignature(_message.Message):
    __slots__ = ("username", "app_name", "app_version", "features")
    USERNAME_FIELD_NUMBER: _ClassVar[int]
    APP_NAME_FIELD_NUMBER: _ClassVar[int]
    APP_VERSION_FIELD_NUMBER: _ClassVar[int]
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    username: str
    app_name: str
    app_version: str
    features: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, username: _Optional[str] = ..., app_name: _Optional[str] = ..., app_version: _Optional[str] = ..., features: _Optional[_Iterable[str]] = ...) -> None: ...

class LoginRequest(_message.Message):
    __slots__ = ("username", "password", "app_name", "app_version", "filter_string", "features_req")
    USERNAME_FIELD_NUMBER: _ClassVar[int]
    PASSWORD_FIELD_NUMBER: _ClassVar[int]
    APP_NAME_FIELD_NUMBER: _ClassVar[int]
    APP_VERSION_FIELD_NUMBER: _ClassVar[int]
    FILTER_STRING_FIELD_NUMBER: _ClassVar[int]
    FEATURES_REQ_FIELD_NUMBER: _ClassVar[int]
    username: str
    password: str
    app_name: str
    app_version: str
    filter_string: str
    features_req: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, username: _Optional[str] = ..., password: _Optional[str] = ..., app_name: _Optional[str] = ..., app_version: _Optional[str] = ..., filter_string: _Optional[str] = ..., features_req: _Optional[_Iterable[str]] = ...) -> None: ...

class LoginReply(_message.Message):
    __slots__ = ("result", "verified", "result_code", "result_message", "features_ack", "cw_receive_only")
    class LoginResult(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        FAIL: _ClassVar[LoginReply.LoginResult]
        OK: _ClassVar[LoginReply.LoginResult]
    FAIL: LoginReply.LoginResult
    OK: LoginReply.LoginResult
    class LoginResultReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        NONE: _ClassVar[LoginReply.LoginResultReason]
        INVALID_PASSWORD: _ClassVar[LoginReply.LoginResultReason]
        CERT_REQUIRED: _ClassVar[LoginReply.LoginResultReason]
        CERT_VERIFICATION_FAIL: _ClassVar[LoginReply.LoginResultReason]
        CERT_MISMATCH: _ClassVar[LoginReply.LoginResultReason]
        CERT_EXPIRED: _ClassVar[LoginReply.LoginResultReason]
    NONE: LoginReply.LoginResultReason
    INVALID_PASSWORD: LoginReply.LoginResultReason
    CERT_REQUIRED: LoginReply.LoginResultReason
    CERT_VERIFICATION_FAIL: LoginReply.LoginResultReason
    CERT_MISMATCH: LoginReply.LoginResultReason
    CERT_EXPIRED: LoginReply.LoginResultReason
    RESULT_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_FIELD_NUMBER: _ClassVar[int]
    RESULT_CODE_FIELD_NUMBER: _ClassVar[int]
    RESULT_MESSAGE_FIELD_NUMBER: _ClassVar[int]
    FEATURES_ACK_FIELD_NUMBER: _ClassVar[int]
    CW_RECEIVE_ONLY_FIELD_NUMBER: _ClassVar[int]
    result: LoginReply.LoginResult
    verified: VerificationStatus
    result_code: LoginReply.LoginResultReason
    result_message: str
    features_ack: _containers.RepeatedScalarFieldContainer[str]
    cw_receive_only: bool
    def __init__(self, result: _Optional[_Union[LoginReply.LoginResult, str]] = ..., verified: _Optional[_Union[VerificationStatus, str]] = ..., result_code: _Optional[_Union[LoginReply.LoginResultReason, str]] = ..., result_message: _Optional[str] = ..., features_ack: _Optional[_Iterable[str]] = ..., cw_receive_only: _Optional[bool] = ...) -> None: ...

class KeepalivePing(_message.Message):
    __slots__ = ("ping_type", "request_id", "request_data")
    class PingType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        REQUEST: _ClassVar[KeepalivePing.PingType]
        REPLY: _ClassVar[KeepalivePing.PingType]
    REQUEST: KeepalivePing.PingType
    REPLY: KeepalivePing.PingType
    PING_TYPE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_DATA_FIELD_NUMBER: _ClassVar[int]
    ping_type: KeepalivePing.PingType
    request_id: int
    request_data: bytes
    def __init__(self, ping_type: _Optional[_Union[KeepalivePing.PingType, str]] = ..., request_id: _Optional[int] = ..., request_data: _Optional[bytes] = ...) -> None: ...

class ISPacket(_message.Message):
    __slots__ = ("type", "is_packet_data")
    class Type(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        IS_PACKET: _ClassVar[ISPacket.Type]
    IS_PACKET: ISPacket.Type
    TYPE_FIELD_NUMBER: _ClassVar[int]
    IS_PACKET_DATA_FIELD_NUMBER: _ClassVar[int]
    type: ISPacket.Type
    is_packet_data: bytes
    def __init__(self, type: _Optional[_Union[ISPacket.Type, str]] = ..., is_packet_data: _Optional[bytes] = ...) -> None: ...

class CwHeader(_message.Message):
    __slots__ = ("hub", "run", "sequence", "room", "sent_ns", "hops_left", "offset_ns", "private", "decoder")
    HUB_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    ROOM_FIELD_NUMBER: _ClassVar[int]
    SENT_NS_FIELD_NUMBER: _ClassVar[int]
    HOPS_LEFT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_NS_FIELD_NUMBER: _ClassVar[int]
    PRIVATE_FIELD_NUMBER: _ClassVar[int]
    DECODER_FIELD_NUMBER: _ClassVar[int]
    hub: str
    run: int
    sequence: int
    room: str
    sent_ns: int
    hops_left: int
    offset_ns: int
    private: bool
    decoder: bool
    def __init__(self, hub: _Optional[str] = ..., run: _Optional[int] = ..., sequence: _Optional[int] = ..., room: _Optional[str] = ..., sent_ns: _Optional[int] = ..., hops_left: _Optional[int] = ..., offset_ns: _Optional[int] = ..., private: _Optional[bool] = ..., decoder: _Optional[bool] = ...) -> None: ...

class CwMember(_message.Message):
    __slots__ = ("id", "callsign", "pitch", "protocol", "link", "person")
    ID_FIELD_NUMBER: _ClassVar[int]
    CALLSIGN_FIELD_NUMBER: _ClassVar[int]
    PITCH_FIELD_NUMBER: _ClassVar[int]
    PROTOCOL_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    PERSON_FIELD_NUMBER: _ClassVar[int]
    id: int
    callsign: str
    pitch: int
    protocol: str
    link: CwLinkEnd
    person: int
    def __init__(self, id: _Optional[int] = ..., callsign: _Optional[str] = ..., pitch: _Optional[int] = ..., protocol: _Optional[str] = ..., link: _Optional[_Union[CwLinkEnd, _Mapping]] = ..., person: _Optional[int] = ...) -> None: ...

class CwLinkEnd(_message.Message):
    __slots__ = ("id", "dialled", "places", "resting")
    ID_FIELD_NUMBER: _ClassVar[int]
    DIALLED_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    RESTING_FIELD_NUMBER: _ClassVar[int]
    id: str
    dialled: bool
    places: _containers.RepeatedScalarFieldContainer[str]
    resting: bool
    def __init__(self, id: _Optional[str] = ..., dialled: _Optional[bool] = ..., places: _Optional[_Iterable[str]] = ..., resting: _Optional[bool] = ...) -> None: ...

class CwKeying(_message.Message):
    __slots__ = ("header", "member", "start_ns", "durations_ns", "wpm")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    START_NS_FIELD_NUMBER: _ClassVar[int]
    DURATIONS_NS_FIELD_NUMBER: _ClassVar[int]
    WPM_FIELD_NUMBER: _ClassVar[int]
    header: CwHeader
    member: CwMember
    start_ns: int
    durations_ns: _containers.RepeatedScalarFieldContainer[int]
    wpm: float
    def __init__(self, header: _Optional[_Union[CwHeader, _Mapping]] = ..., member: _Optional[_Union[CwMember, _Mapping]] = ..., start_ns: _Optional[int] = ..., durations_ns: _Optional[_Iterable[int]] = ..., wpm: _Optional[float] = ...) -> None: ...

class CwKeyDown(_message.Message):
    __slots__ = ("header", "member", "start_ns", "held_ns")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    START_NS_FIELD_NUMBER: _ClassVar[int]
    HELD_NS_FIELD_NUMBER: _ClassVar[int]
    header: CwHeader
    member: CwMember
    start_ns: int
    held_ns: int
    def __init__(self, header: _Optional[_Union[CwHeader, _Mapping]] = ..., member: _Optional[_Union[CwMember, _Mapping]] = ..., start_ns: _Optional[int] = ..., held_ns: _Optional[int] = ...) -> None: ...

class CwPresence(_message.Message):
    __slots__ = ("header", "here", "gone", "valid_ms")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    HERE_FIELD_NUMBER: _ClassVar[int]
    GONE_FIELD_NUMBER: _ClassVar[int]
    VALID_MS_FIELD_NUMBER: _ClassVar[int]
    header: CwHeader
    here: _containers.RepeatedCompositeFieldContainer[CwMember]
    gone: _containers.RepeatedScalarFieldContainer[int]
    valid_ms: int
    def __init__(self, header: _Optional[_Union[CwHeader, _Mapping]] = ..., here: _Optional[_Iterable[_Union[CwMember, _Mapping]]] = ..., gone: _Optional[_Iterable[int]] = ..., valid_ms: _Optional[int] = ...) -> None: ...

class CwChat(_message.Message):
    __slots__ = ("header", "member", "line_id", "stamp_ns", "text")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    LINE_ID_FIELD_NUMBER: _ClassVar[int]
    STAMP_NS_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    header: CwHeader
    member: CwMember
    line_id: int
    stamp_ns: int
    text: str
    def __init__(self, header: _Optional[_Union[CwHeader, _Mapping]] = ..., member: _Optional[_Union[CwMember, _Mapping]] = ..., line_id: _Optional[int] = ..., stamp_ns: _Optional[int] = ..., text: _Optional[str] = ...) -> None: ...

class CwClock(_message.Message):
    __slots__ = ("asked_ns", "answered_ns")
    ASKED_NS_FIELD_NUMBER: _ClassVar[int]
    ANSWERED_NS_FIELD_NUMBER: _ClassVar[int]
    asked_ns: int
    answered_ns: int
    def __init__(self, asked_ns: _Optional[int] = ..., answered_ns: _Optional[int] = ...) -> None: ...
