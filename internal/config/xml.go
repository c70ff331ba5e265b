package config

import "errors"

func (b *Builder) readXML(path string, _ []byte) error { return errors.New(path + ": XML is not read") }
