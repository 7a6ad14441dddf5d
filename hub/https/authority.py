"""Asks an ACME authority for a certificate. It waits for the network, so it runs in a thread."""

import os
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any

from acme import challenges, client, crypto_util, errors, messages
from cryptography.hazmat.primitives.asymmetric import ec
from josepy import errors as jose_errors
from josepy.jwa import ES256
from josepy.jwk import JWK, JWKEC

from hub.errors import describe
from hub.https.failure import Failure, Retry, failure_of
from hub.https.files import new_key, pem_of
from hub.https.settings import AcmeSettings

_ANSWER_S, _WHOLE_S = 20, 120


def fetch_certificate(
    settings: AcmeSettings,
    domain: str,
    account_key: ec.EllipticCurvePrivateKey,
    answers: dict[str, str],
    tell_terms: Callable[[str], object],
) -> bytes:
    """A new key with its chain. Meanwhile, `answers` has what port 80 must say to each token."""
    account = JWKEC(key=account_key)
    trusted: Any = os.environ.get("SSL_CERT_FILE") or True  # It takes a file too.
    network = client.ClientNetwork(account, None, ES256, trusted, "vailhub", _ANSWER_S)
    responses: list[Any] = []  # The library's errors do not have their headers.
    network.session.hooks["response"].append(lambda response, **_: responses.append(response))
    try:
        with closing(network.session), _as_failures(settings, domain):
            directory = client.ClientV2.get_directory(settings.directory, network)
            authority = client.ClientV2(directory, network)
            if terms := getattr(directory.meta, "terms_of_service", None):
                tell_terms(terms)
            _sign_in(authority, settings.email)
            return _order(authority, domain, account, answers)
    except Failure as failure:
        if responses and not responses[-1].ok:
            failure.asked_wait_s = _seconds_in(responses[-1].headers.get("Retry-After", ""))
        raise
    finally:
        answers.clear()


@contextmanager
def _as_failures(settings: AcmeSettings, domain: str) -> Iterator[None]:
    try:
        yield
        return
    except errors.ValidationError as error:
        tried = (each for failed in error.failed_authzrs for each in failed.body.challenges)
        problem = next(each.error for each in tried if each.error)
    except errors.IssuanceError as error:
        problem = error.error
    except messages.Error as error:
        problem = error
    except (errors.Error, jose_errors.Error, OSError, ValueError, KeyError) as error:
        why = f"the authority, {settings.authority}, cannot be reached: {_cause_of(error)}"
        is_slow = isinstance(error, errors.TimeoutError)
        raise Failure(why, Retry.LATER if is_slow else Retry.SOON) from None
    raise failure_of(problem.code, " ".join(str(problem.detail).split())[:300], domain)


def _seconds_in(retry_after: str) -> float | None:
    """It is a number of seconds, or a date."""
    try:
        if retry_after.strip().isdecimal():
            return float(retry_after)
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return None


def _sign_in(authority: client.ClientV2, email: str) -> None:
    wanted = messages.NewRegistration.from_data(email=email or None, terms_of_service_agreed=True)
    try:
        authority.new_account(wanted)
    except errors.ConflictError as known:
        body = messages.Registration()
        authority.net.account = messages.RegistrationResource(body=body, uri=known.location)


def _order(authority: client.ClientV2, domain: str, account: JWK, answers: dict[str, str]) -> bytes:
    key = pem_of(new_key())
    order = authority.new_order(crypto_util.make_csr(key, [domain]))
    for authorization in order.authorizations:
        for offer in authorization.body.challenges:
            is_open = authorization.body.status == messages.STATUS_PENDING
            if is_open and isinstance(offer.chall, challenges.HTTP01):
                response, answer = offer.chall.response_and_validation(account)
                answers[offer.chall.encode("token")] = answer
                authority.answer_challenge(offer, response)
    done = authority.poll_and_finalize(order, datetime.now() + timedelta(seconds=_WHOLE_S))
    return key + str(done.fullchain_pem).encode()


def _cause_of(error: BaseException) -> str:
    """The libraries wrap the system's error in several of their own."""
    while not isinstance(error, ssl.SSLError) and (inner := error.__cause__ or error.__context__):
        error = inner
    return describe(error) if isinstance(error, OSError) else "it gave no proper answer"
