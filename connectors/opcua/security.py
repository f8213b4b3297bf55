"""The certificates with which the monitor and an OPC UA server know each other."""

from dataclasses import dataclass
from pathlib import Path

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey

from connectors.access import Secret
from monitor.common.errors import bad_input

_PEM = b"-----BEGIN"
_DER = serialization.Encoding.DER


@dataclass(frozen=True)
class Security:
    """How the channel is signed and encrypted."""

    policy: str
    """Such as Basic256Sha256."""
    mode: str
    """Sign or SignAndEncrypt."""
    certificate: Path
    private_key: Path
    server_certificate: Path
    """The only one that is trusted. Without it, asyncua would accept whatever a server shows."""
    private_key_password: Secret | None = None


async def secure(client: Client, security: Security) -> None:
    """Gives the client its certificate and key, and the one server certificate that it may accept."""
    ours = _certificate(security.certificate)
    theirs = _certificate(security.server_certificate)
    key = _private_key(security.private_key, security.private_key_password)
    if key.public_key() != ours.public_key():
        cause = f"this is not the key of {security.certificate.name}"
        raise bad_input(security.private_key, "", cause, "Give the pair that was made together.")
    client.application_uri = _application_uri(ours) or client.application_uri
    await client.set_security(
        getattr(security_policies, f"SecurityPolicy{security.policy}"),
        ours.public_bytes(_DER),
        key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
        server_certificate=theirs.public_bytes(_DER),
        mode=ua.MessageSecurityMode[security.mode],
    )


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise bad_input(path, "", f"cannot be read: {error.strerror}", "Check the path and its rights.") from None


def _certificate(path: Path) -> x509.Certificate:
    content = _content(path)
    try:
        return (x509.load_pem_x509_certificate if _PEM in content else x509.load_der_x509_certificate)(content)
    except ValueError:
        raise bad_input(path, "", "this is not a certificate", "Give a PEM or DER file.") from None


def _private_key(path: Path, password: Secret | None) -> RSAPrivateKey:
    content = _content(path)
    load = serialization.load_pem_private_key if _PEM in content else serialization.load_der_private_key
    try:
        key = load(content, password.reveal().encode() if password else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, RSAPrivateKey):
        remedy = "Give a PEM or DER file, with `private_key_password` if and only if it is encrypted."
        raise bad_input(path, "", "cannot be read as an RSA private key", remedy)
    return key


def _application_uri(certificate: x509.Certificate) -> str | None:
    """The URI in a certificate. A server refuses a client whose application URI differs from it."""
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return None
    return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)
