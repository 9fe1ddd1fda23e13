package port

import (
	"errors"
	"fmt"

	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/internal/wire/curve"
	"github.com/pacblock/pacblock/internal/wire/zmq"
)

// A Socket is a user's description of either end. block.Socket has the same fields, and explains them.
type Socket struct {
	Endpoint      string
	Bind          bool
	Type          string
	SecretKeyFile string
	ServerKeyFile string
	AllowedFiles  []string
}

// Check finds the faults that show without opening the socket.
func (s Socket) Check() error {
	if err := zmq.Endpoint(s.Endpoint).Check(s.Bind); err != nil {
		return err
	}
	_, err := s.keys()
	return err
}

// Encrypted reports whether the socket is a CURVE client or server.
func (s Socket) Encrypted() bool { return s.ServerKeyFile != "" || len(s.AllowedFiles) > 0 }

func (s Socket) keys() (*zmq.Curve, error) {
	switch {
	case !s.Encrypted() && s.SecretKeyFile != "":
		return nil, setting.Errorf("%s alone encrypts nothing: add %s with the server's public key, or %s with the clients'",
			setting.Field("SecretKeyFile"), setting.Field("ServerKeyFile"), setting.Field("AllowedFiles"))
	case !s.Encrypted():
		return nil, nil
	case s.ServerKeyFile != "" && len(s.AllowedFiles) > 0:
		return nil, errors.New("a socket has either a CURVE server to trust or clients to allow, not both")
	case s.SecretKeyFile == "":
		return nil, setting.Errorf("CURVE needs this side's own key: give %s a file from pacblock keygen", setting.Field("SecretKeyFile"))
	}
	own, err := curve.LoadPair(s.SecretKeyFile)
	if err != nil {
		return nil, err
	}
	keys := &zmq.Curve{Own: own}
	for _, path := range s.AllowedFiles {
		allowed, err := curve.LoadPublic(path)
		if err != nil {
			return nil, err
		}
		keys.Allowed = append(keys.Allowed, allowed...)
	}
	if s.ServerKeyFile != "" {
		server, err := curve.LoadPublic(s.ServerKeyFile)
		if err != nil {
			return nil, err
		}
		if len(server) != 1 {
			return nil, fmt.Errorf("%s holds %d keys, and a socket trusts one server", s.ServerKeyFile, len(server))
		}
		keys.Server = &server[0]
	}
	return keys, nil
}
