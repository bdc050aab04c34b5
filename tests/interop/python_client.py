"""A token's life, through the client that openapi-python-client generates as `jeton_client`."""

import importlib
import os
import pkgutil
from datetime import UTC, datetime
from http import HTTPStatus

import jeton_client
from jeton_client import AuthenticatedClient, models
from jeton_client.api.tokens import (
    create_token,
    delete_token,
    get_token,
    list_tokens,
    modify_token,
    rotate_token,
)
from jeton_client.api.verification import verify_token


def connect(secret: str) -> AuthenticatedClient:
    """Make a client that shows `secret`."""
    return AuthenticatedClient(os.environ["JETON_URL"], secret, raise_on_unexpected_status=True)


# Every operation must at least load, including those that aren't called below.
for module in pkgutil.walk_packages(jeton_client.__path__, "jeton_client."):
    importlib.import_module(module.name)

owner = connect(os.environ["JETON_TOKEN"])
me = verify_token.sync(client=owner)
assert isinstance(me, models.Identity), me
account, user = me.account_id, me.user_id

expiry = datetime(2099, 1, 1, tzinfo=UTC)
request = models.CreateTokenV11(
    type_=models.TokenType.APPLICATIONASTRA_TOKEN,
    version=models.CreateTokenV11Version("1.1"),
    name="Made in Python",
    scopes=["reports:read"],
    expiration_timestamp=expiry,
)
issued = create_token.sync(account, user, client=owner, body=request)
assert isinstance(issued, models.IssuedToken), issued

identity = verify_token.sync(client=connect(issued.token))
assert isinstance(identity, models.Identity), identity
assert (identity.token_id, identity.scopes) == (issued.id, ["reports:read"]), identity

change = models.ModifyTokenV10(
    type_=models.TokenType.APPLICATIONASTRA_TOKEN,
    version=models.ModifyTokenV10Version("1.0"),
    name="Müller's backup",
)
modified = modify_token.sync_detailed(account, user, issued.id, client=owner, body=change)
assert modified.status_code == HTTPStatus.NO_CONTENT, modified

token = get_token.sync(
    account, user, issued.id, client=owner, version=models.GetTokenVersion("1.1")
)
assert isinstance(token, models.Token), token
assert (token.name, token.expiration_timestamp) == ("Müller's backup", expiry), token

# A list holds tokens, or with `include` rows of values.
by_name = ["name eq 'Müller''s backup'"]
page = list_tokens.sync(account, user, client=owner, filter_=by_name)
assert isinstance(page, models.TokenList), page
assert [item.id for item in page.items if isinstance(item, models.Token)] == [issued.id], page
page = list_tokens.sync(account, user, client=owner, filter_=by_name, include="id,name")
assert isinstance(page, models.TokenList), page
assert page.items == [[str(issued.id), "Müller's backup"]], page

request.name = "<script>"
problem = create_token.sync(account, user, client=owner, body=request)
assert isinstance(problem, models.Problem), problem
assert problem.type_ == "https://astra.netapp.io/problems/9", problem
assert [fault.name for fault in problem.invalid_fields or []] == ["name"], problem

at_once = models.RotateTokenRequest(grace_period_seconds=0)
rotated = rotate_token.sync(account, user, issued.id, client=owner, body=at_once)
assert isinstance(rotated, models.IssuedToken), rotated
assert isinstance(verify_token.sync(client=connect(issued.token)), models.Problem)
assert isinstance(verify_token.sync(client=connect(rotated.token)), models.Identity)

deleted = delete_token.sync_detailed(account, user, issued.id, client=owner)
assert deleted.status_code == HTTPStatus.NO_CONTENT, deleted
refusal = verify_token.sync(client=connect(rotated.token))
assert isinstance(refusal, models.Problem), refusal
assert (refusal.status, refusal.title) == ("401", "Invalid bearer token"), refusal

print("The Python client took a token through its life.")
