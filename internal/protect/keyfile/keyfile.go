// Package keyfile has the files of protection: the key that a group shares, and
// the journal of what has been heard under it. No error quotes a key file.
package keyfile

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"

	"mcptt-ptt/internal/protect"
	"mcptt-ptt/internal/text"
)

// The first line of a key file is its format and version. Since that is neither
// TOML nor a script, a reader that is given the file by mistake stops there.
const (
	format  = "mcptt-ptt-group-key"
	version = "1"
)

const checkSize = 4

// Create writes a key to a new file that only its owner can read. It never
// replaces a file, nor follows a symbolic link.
func Create(path string, key *protect.Key) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists, and a key is never overwritten: choose another name", path)
	}
	if err != nil {
		return text.InFile(path, err)
	}
	_, err = f.WriteString(encode(key))
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		os.Remove(path)
	}
	return text.InFile(path, err)
}

func encode(key *protect.Key) string {
	gmk, random := key.Secrets()
	return fmt.Sprintf(`%s %s
# Keep this secret: with it, anyone can hear the group and speak as any member.
gmk-id %v
gmk    %x
rand   %x
check  %x
`, format, version, key.ID(), gmk, random, checksum(key))
}

// checksum catches a slip in a key that was typed or read out.
func checksum(key *protect.Key) [checkSize]byte {
	gmk, random := key.Secrets()
	all := binary.BigEndian.AppendUint32(nil, uint32(key.ID()))
	sum := sha256.Sum256(append(append(all, gmk[:]...), random[:]...))
	return [checkSize]byte(sum[:])
}

// Read loads a key. The warning, if any, is that others can read the file.
func Read(path string) (key *protect.Key, warning string, err error) {
	data, err := text.ReadBytes(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, "", fmt.Errorf("%w; copy the group's key file there, or make a new key with 'mcptt-ptt keygen'", err)
	}
	if err != nil {
		return nil, "", err
	}
	if key, err = decode(data); err != nil {
		return nil, "", text.InFile(path, err)
	}
	// Windows has no such permission bits.
	if info, err := os.Stat(path); err == nil && runtime.GOOS != "windows" && info.Mode().IsRegular() && info.Mode()&0o044 != 0 {
		warning = fmt.Sprintf("other users of this computer can read the key: run chmod 600 %s", path)
	}
	return key, warning, nil
}

var errNotAKey = errors.New("not a key file: use one that 'mcptt-ptt keygen' has made")

func decode(data []byte) (*protect.Key, error) {
	document, err := text.Decode(data)
	if err != nil {
		return nil, errNotAKey // err would quote the line
	}
	var id [4]byte
	var gmk, random [protect.SecretSize]byte
	var check [checkSize]byte
	wanted := map[string][]byte{"gmk-id": id[:], "gmk": gmk[:], "rand": random[:], "check": check[:]}
	var begun bool
	for i, line := range strings.Split(document, "\n") {
		line, _, _ = strings.Cut(strings.ToLower(line), "#")
		words := strings.Fields(line)
		switch {
		case len(words) == 0:
		case begun:
			if err := decodeField(wanted, words[0], strings.Join(words[1:], "")); err != nil {
				return nil, &text.LineError{Line: i + 1, Err: err}
			}
		case len(words) != 2 || words[0] != format:
			return nil, errNotAKey
		case words[1] != version:
			return nil, errors.New("the key file has a version other than " + version + ": update mcptt-ptt")
		default:
			begun = true
		}
	}
	_, unchecked := wanted["check"]
	delete(wanted, "check")
	switch {
	case !begun:
		return nil, errNotAKey
	case len(wanted) > 0:
		return nil, errors.New("the key file needs gmk-id, gmk and rand, and is incomplete: copy it again")
	}
	key, err := protect.NewKey(protect.KeyID(binary.BigEndian.Uint32(id[:])), gmk, random)
	if err == nil && !unchecked && check != checksum(key) {
		return nil, errors.New("the key does not match its check, so a digit is wrong: copy the file again")
	}
	return key, err
}

// decodeField fills in one of the fields that are still wanted, and removes it.
func decodeField(wanted map[string][]byte, name, digits string) error {
	into, ok := wanted[name]
	if !ok {
		return errors.New("expected gmk-id, gmk, rand and check, once each: copy the file again")
	}
	octets, err := hex.DecodeString(digits)
	if err != nil || len(octets) != len(into) {
		return fmt.Errorf("%s takes %d hexadecimal digits: copy the file again", name, 2*len(into))
	}
	copy(into, octets)
	delete(wanted, name)
	return nil
}
