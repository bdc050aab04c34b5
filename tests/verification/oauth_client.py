"""Introspects and revokes SUBJECT_TOKEN with Authlib, and prints what it was told."""

import json
import os

from authlib.integrations.requests_client import OAuth2Session


def introspect(client_secret: str) -> object:
    """Ask as a confidential client, which sends its secret by HTTP Basic."""
    client = OAuth2Session("any-name", client_secret)
    url = f"{os.environ['JETON_URL']}/auth/introspect"
    return client.introspect_token(url, token=os.environ["SUBJECT_TOKEN"]).json()


def revoke() -> object:
    """Revoke as a public client, which has no credential but the token itself."""
    client = OAuth2Session("any-name")
    url = f"{os.environ['JETON_URL']}/auth/revoke"
    token = os.environ["SUBJECT_TOKEN"]
    return client.revoke_token(url, token=token, token_type_hint="access_token").status_code


if __name__ == "__main__":
    seen = {
        "live": introspect(os.environ["JETON_TOKEN"]),
        "wrong_client": introspect("not-a-token"),
        "revocation": revoke(),
        "revoked": introspect(os.environ["JETON_TOKEN"]),
    }
    print(json.dumps(seen))
