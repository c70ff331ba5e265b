package protect

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
)

// SecretSize is the length in octets of a GMK and of its RAND.
const SecretSize = 16

// idMask leaves out the top four bits of a key ID. They give its purpose, and
// are zero for a group key.
const idMask = 1<<28 - 1

// KeyID is a GMK-ID, or the GUK-ID that one sender makes of it. Every packet
// carries both in the clear.
type KeyID uint32

func (id KeyID) String() string { return fmt.Sprintf("%08x", uint32(id)) }

// Key is a group master key. However it is printed, only its ID shows.
type Key struct {
	id KeyID
	// secrets is a function so that no reflection can reach them.
	secrets func() (gmk, random [SecretSize]byte)
}

// NewKey makes a Key of a GMK-ID, a GMK and a RAND.
func NewKey(id KeyID, gmk, random [SecretSize]byte) (*Key, error) {
	if id > idMask {
		return nil, errors.New("the ID of a group key begins with the digit 0")
	}
	return &Key{id, func() (_, _ [SecretSize]byte) { return gmk, random }}, nil
}

// GenerateKey makes a random Key.
func GenerateKey() *Key {
	var gmk, random [SecretSize]byte
	rand.Read(gmk[:])
	rand.Read(random[:])
	key, _ := NewKey(max(1, KeyID(randomBits(28))), gmk, random) // 28 bits are a valid ID
	return key
}

// ID is the GMK-ID, by which people can tell whether they hold the same key.
func (k *Key) ID() KeyID { return k.id }

// Secrets gives the GMK and the RAND, for writing the key to its file.
func (k *Key) Secrets() (gmk, random [SecretSize]byte) { return k.secrets() }

func (k *Key) String() string { return "key " + k.id.String() }

func randomBits(n int) uint32 {
	var b [4]byte
	rand.Read(b[:])
	return binary.BigEndian.Uint32(b[:]) >> (32 - n)
}

func mac(key []byte, parts ...[]byte) []byte {
	h := hmac.New(sha256.New, key)
	for _, p := range parts {
		h.Write(p)
	}
	return h.Sum(nil)
}

// senderID is the GUK-ID of a user: the GMK-ID with the user's salt.
func (k *Key) senderID(user string) KeyID {
	const functionCode = 0x50
	gmk, _ := k.secrets()
	sum := mac(gmk[:], []byte{functionCode}, []byte(user), binary.BigEndian.AppendUint16(nil, uint16(len(user))))
	return k.id ^ KeyID(binary.BigEndian.Uint32(sum[len(sum)-4:])&idMask)
}

// master derives a sender's SRTP master key and salt: RFC 3830 clause 4.1.3,
// with SHA-256 and the GUK-ID as the bundle's ID.
func (k *Key) master(sender KeyID) (key, salt []byte) {
	const keyConstant, saltConstant, groupSession = 0x2AD01C64, 0x39A2C14B, 4
	gmk, random := k.secrets()
	prf := func(constant uint32) []byte {
		label := append(binary.BigEndian.AppendUint32(nil, constant), groupSession)
		label = append(binary.BigEndian.AppendUint32(label, uint32(sender)), random[:]...)
		return mac(gmk[:], mac(gmk[:], label), label)
	}
	return prf(keyConstant)[:16], prf(saltConstant)[:12]
}

// scratch keeps pion from allocating for each packet.
type scratch struct {
	out  []byte
	rtp  rtp.Header
	rtcp rtcp.Header
}

// context serves one direction of one sender. pion's replay detection stays
// off: see window. pion never forgets an SSRC, so a context is used with one.
func (k *Key) context(sender KeyID) *srtp.Context {
	key, salt := k.master(sender)
	mki := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(k.id)), uint32(sender))
	c, err := srtp.CreateContext(key, salt, srtp.ProtectionProfileAeadAes128Gcm,
		srtp.MasterKeyIndicator(mki), srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1))
	if err != nil {
		panic(err) // the sizes and options are constants
	}
	return c
}
