"""Signs a user in with Authlib. It prints where to send the browser, reads where that arrived, and prints what it has learnt."""
import json
import sys

import requests
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session
from authlib.jose import JsonWebKey, jwt
from authlib.oidc.core import CodeIDToken
from authlib.oidc.discovery import OpenIDProviderMetadata

issuer, client_id, secret, redirect_uri, api = sys.argv[1:]
metadata = OpenIDProviderMetadata(requests.get(f"{issuer}/.well-known/openid-configuration").json())
metadata.validate()

client = OAuth2Session(
    client_id,
    secret,
    scope="openid email note:read",
    redirect_uri=redirect_uri,
    code_challenge_method="S256",
    token_endpoint=metadata["token_endpoint"],
)
verifier, nonce = generate_token(48), generate_token()
url, state = client.create_authorization_url(
    metadata["authorization_endpoint"], code_verifier=verifier, nonce=nonce, resource=api
)
print(url, flush=True)

token = client.fetch_token(authorization_response=input(), state=state, code_verifier=verifier)
claims = jwt.decode(
    token["id_token"],
    JsonWebKey.import_key_set(requests.get(metadata["jwks_uri"]).json()),
    claims_cls=CodeIDToken,
    claims_options={"iss": {"value": issuer}},
    claims_params={"nonce": nonce, "client_id": client_id, "access_token": token["access_token"]},
)
claims.validate()

token = client.refresh_token(metadata["token_endpoint"])
learnt = {
    "sub": claims["sub"],
    "email": client.get(metadata["userinfo_endpoint"]).json()["email"],
    "active": client.introspect_token(metadata["introspection_endpoint"], token["access_token"]).json()["active"],
    "before": client.get(api).status_code,
}
client.revoke_token(metadata["revocation_endpoint"], token["refresh_token"])
print(json.dumps({**learnt, "after": client.get(api).status_code}))
