package protect

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var testKey, _ = NewKey(0x00112233,
	[SecretSize]byte(unhex("000102030405060708090a0b0c0d0e0f")), [SecretSize]byte(unhex("101112131415161718191a1b1c1d1e1f")))

const alice = "sip:alice@example.org"

func TestDerivationVectors(t *testing.T) {
	if got := testKey.senderID(alice); got != 0x027cef1b {
		t.Errorf("GUK-ID is %v", got)
	}
	for sender, want := range map[KeyID]string{
		0x01234567: "18a5a1722f04f99ff70fe6dd335e4d25 3aedc785703ef6cc1a852fb1",
		0x027cef1b: "90d96ba0768909b85480404c4e05760c 071a3797ce5fd7d5b01aceae",
	} {
		if key, salt := testKey.master(sender); fmt.Sprintf("%x %x", key, salt) != want {
			t.Errorf("GUK-ID %v: master key %x, salt %x", sender, key, salt)
		}
	}
}

// These packets are libsrtp's, with a rollover counter of 0 and an SRTCP index of 1.
func TestPacketVectors(t *testing.T) {
	sealer, opener := NewUserSealer(testKey, alice), NewOpener(testKey)
	sealer.last = [kinds]uint64{}
	for plain, sealed := range map[string]string{
		"806000010000014012345678 0102030405060708": "806000010000014012345678 22152ea4dbfbc5f4 fed2ecdf3fefcab67d19a910e1d2e470 00112233027cef1b 00000000",
		"80cc000312345678 4d43505400020500":         "80cc000312345678 eb991dd3452651a8 0ac05b0405a666b4fcb0dc641deb5f3e 80000001 00112233027cef1b",
	} {
		if got, err := sealer.Seal(unhex(plain)); err != nil || !bytes.Equal(got, unhex(sealed)) {
			t.Errorf("sealed to %x, %v", got, err)
		}
		if got, v := opener.Open(0, unhex(sealed)); v != Authentic || !bytes.Equal(got, unhex(plain)) {
			t.Errorf("opened to %x, %v", got, v)
		}
	}
}

func TestPrintingAKeyShowsNoSecret(t *testing.T) {
	holder := struct{ hidden Key }{*testKey}
	for _, verb := range []string{"%v", "%+v", "%#v", "%x", "%d"} {
		shown := fmt.Sprintf(verb+verb+verb, testKey, *testKey, holder)
		for _, secret := range []string{"0a0b0c", "10 11 12", "0xa, 0xb"} {
			if strings.Contains(shown, secret) {
				t.Errorf("%s shows %s", verb, shown)
			}
		}
	}
}
