"""A certificate authority that only the tests trust."""

import ssl

import trustme


class Authority:
    """Its files are `ca_file`, and `server_file` with the key and certificate of 127.0.0.1."""

    def __init__(self, folder, host="127.0.0.1"):
        authority = trustme.CA()
        self._issued = authority.issue_cert(host)
        folder.mkdir(parents=True, exist_ok=True)
        self.ca_file, self.server_file = folder / "ca.pem", folder / "server.pem"
        authority.cert_pem.write_to_path(self.ca_file)
        self._issued.private_key_and_cert_chain_pem.write_to_path(self.server_file)

    def server_context(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._issued.configure_cert(context)
        return context
