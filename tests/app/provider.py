"""A real OpenID Connect provider on loopback: oidc-provider-mock, with a few things added.

It does not check PKCE and its access tokens are not JWTs, so both are done here, at its HTTP edge.
"""

import json
import threading
import time
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256

import flask
import httpx
import oidc_provider_mock
from joserfc import jwt
from joserfc.jwk import RSAKey
from werkzeug.serving import make_server

AUDIENCE = "tavangar-api"


def new_key(kid):
    return RSAKey.generate_key(2048, {"kid": kid})


class Provider:
    def __init__(self):
        self.key, self.down, self.fetches = new_key("first"), False, 0
        self.id_token = None
        """Given a function, it remakes each ID token from its claims."""
        self._challenge = None
        app = oidc_provider_mock.app(require_nonce=True)
        app.before_request(self._before)
        app.after_request(self._after)
        self.server = make_server("127.0.0.1", 0, app, threaded=True)
        self.url = f"http://127.0.0.1:{self.server.server_port}"

    def _before(self):
        request = flask.request
        if self.down:
            return "", 502
        if request.path.endswith("/authorize"):
            assert request.args["code_challenge_method"] == "S256"
            self._challenge = request.args["code_challenge"]
        if request.path.endswith("/token"):
            digest = sha256(request.form["code_verifier"].encode()).digest()
            if urlsafe_b64encode(digest).decode().rstrip("=") != self._challenge:
                return {"error": "invalid_grant"}, 400
        return None

    def _after(self, response):
        path, body = flask.request.path, response.is_json and response.get_json()
        if body and path == "/jwks":
            self.fetches += 1
            body["keys"].append(self.key.as_dict(private=False))
        elif body and "id_token" in body and self.id_token:
            claims = json.loads(urlsafe_b64decode(body["id_token"].split(".")[1] + "=="))
            body["id_token"] = self.id_token(claims)
        else:
            return response
        return flask.jsonify(body)

    def sign(self, claims, key=None, algorithm="RS256"):
        key, given = key or self.key, {k: v for k, v in claims.items() if v is not None}
        header = {"alg": algorithm, "kid": key.kid, "typ": "at+jwt"}
        return jwt.encode(header, given, key, algorithms=[algorithm])

    def access_claims(self, **claims):
        usual = {"iss": self.url, "aud": AUDIENCE, "sub": "u-1", "exp": int(time.time()) + 600}
        return usual | {"name": "Reviewer 1", "roles": ["reviewers", "staff"]} | claims

    def approve(self, address, subject="u-1", **claims):
        """Sign someone in at the provider's page. Gives the address that it sends them back to."""
        with httpx.Client(trust_env=False) as client:
            client.put(f"{self.url}/users/{subject}", json=claims).raise_for_status()
            return client.post(address, data={"sub": subject}).headers["location"]


@contextmanager
def running_provider():
    provider = Provider()
    thread = threading.Thread(target=provider.server.serve_forever, args=(0.05,))
    thread.start()
    try:
        yield provider
    finally:
        provider.server.shutdown()
        thread.join()
        provider.server.server_close()
