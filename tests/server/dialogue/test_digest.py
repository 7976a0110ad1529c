import pytest

from radixcam.server.dialogue.digest import Terms, authorization, terms_in

# The example of RFC 7616, section 3.9.1.
EXAMPLE = {
    "realm": "http-auth@example.org",
    "uri": "/dir/index.html",
    "nonce": "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v",
    "nc": "00000001",
    "cnonce": "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
    "qop": "auth",
}


@pytest.mark.parametrize(
    ("algorithm", "response"),
    [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
        ("sha256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ],
)
def test_the_standards_example(algorithm, response):
    terms = Terms("digest", EXAMPLE | {"algorithm": algorithm})
    assert terms.response("Mufasa", "Circle of Life", "GET") == response


def test_a_user_name_is_quoted_or_hashed_as_asked():
    for asked, name in [("false", 'a"b\\'), ("true", Terms("", {}).hashed('a"b\\', "r"))]:
        (challenge,) = terms_in([f'Digest realm="r", nonce="n", userhash={asked}'])
        (answer,) = terms_in([authorization(challenge, 'a"b\\', "word", "GET", "/a,b", 1)])
        assert (answer["username"], answer["uri"]) == (name, "/a,b")
        assert answer["response"] == answer.response('a"b\\', "word", "GET")
