package config

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcptt-ptt/internal/text"
)

const (
	variablePrefix = "MCPTT_"
	// FileVariable lists configuration files as PATH lists folders.
	FileVariable = variablePrefix + "CONFIG"
)

// DefaultPath is the file that is read when none is named. It is empty if the
// user has no configuration folder.
func DefaultPath() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "mcptt-ptt", "config.toml")
}

// ReadUserFiles reads the files of FileVariable, or else the one at DefaultPath
// if it exists.
func (b *Builder) ReadUserFiles() error {
	paths := filepath.SplitList(os.Getenv(FileVariable))
	for _, path := range paths {
		if err := b.ReadFile(path); err != nil {
			return Source{Where: FileVariable}.blame(err)
		}
	}
	if path := DefaultPath(); len(paths) == 0 && path != "" {
		if err := b.ReadFile(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// ReadFile reads TOML, or one of the standard's XML documents if the file begins
// with < or is named .xml.
func (b *Builder) ReadFile(path string) error {
	data, err := text.ReadBytes(path)
	if err != nil {
		return err
	}
	return b.read(path, data)
}

func (b *Builder) read(path string, data []byte) error {
	b.files = append(b.files, path)
	unicode := text.UTF8(data)
	if bytes.HasPrefix(bytes.TrimSpace(unicode), []byte("<")) || strings.EqualFold(filepath.Ext(path), ".xml") {
		return b.readXML(path, unicode)
	}
	document, err := text.Decode(data)
	if err != nil {
		return text.InFile(path, err)
	}
	return b.readTOML(path, []byte(document))
}

// ReadEnvironment takes the MCPTT_* variables from a list of NAME=VALUE. An
// empty one counts as unset. Other programs may use the prefix too, so an
// unknown name is at most a warning.
func (b *Builder) ReadEnvironment(environ []string) error {
	for _, pair := range slices.Sorted(slices.Values(environ)) {
		name, value, _ := strings.Cut(pair, "=")
		key, ours := strings.CutPrefix(name, variablePrefix)
		if !ours || value == "" || name == FileVariable {
			continue
		}
		from := Source{FromEnvironment, name}
		if _, err := resolve(key, offNetwork); err == nil {
			if err := b.Set(key, value, from); err != nil {
				return err
			}
		} else if near := text.Suggest(fold(key), names); near != "" {
			b.warn(from, "this is not a setting: did you mean %s?", mustFind(near).Variable())
		}
	}
	return nil
}

// Variable is the name of the setting in the environment.
func (d *Setting) Variable() string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(d.Name, "-", "_"))
}

// besideFile makes a path that a file gives independent of the current folder.
func besideFile(file, path string) string {
	if rest, ok := strings.CutPrefix(filepath.ToSlash(path), "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(file), path)
}
