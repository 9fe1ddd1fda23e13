package zmq

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unicode"
)

// An Endpoint is a ZeroMQ address: tcp://HOST:PORT or ipc://PATH.
type Endpoint string

// maxSocketPath is the longest path of a Unix socket on Linux.
const maxSocketPath = 107

// Check explains why e cannot be bound, or connected to.
func (e Endpoint) Check(bind bool) error {
	if problem := e.problem(bind); problem != "" {
		return fmt.Errorf("bad endpoint %q: %s", string(e), problem)
	}
	return nil
}

func (e Endpoint) problem(bind bool) string {
	if strings.ContainsFunc(string(e), unicode.IsControl) {
		return "it holds a control character"
	}
	if path, ok := e.ipcPath(); ok {
		if path == "" || len(path) > maxSocketPath {
			return fmt.Sprintf("an ipc path has 1 to %d bytes", maxSocketPath)
		}
		return ""
	}
	host, port, ok := e.hostPort()
	if !ok || host == "" || strings.ContainsAny(host, "% /") {
		return "write it as tcp://127.0.0.1:5555 or ipc:///run/pacblock.sock"
	}
	number, err := strconv.ParseUint(port, 10, 16)
	switch {
	case err != nil && port != "*":
		return "the port must be a number up to 65535"
	case !bind && (host == "*" || number == 0):
		return "a wildcard can only be bound; to connect, name the peer's host and port"
	}
	return ""
}

func (e Endpoint) ipcPath() (string, bool) { return strings.CutPrefix(string(e), "ipc://") }

func (e Endpoint) hostPort() (host, port string, ok bool) {
	address, isTCP := strings.CutPrefix(string(e), "tcp://")
	host, port, err := net.SplitHostPort(address)
	return host, port, isTCP && err == nil
}

// Local reports whether only this machine can reach e.
func (e Endpoint) Local() bool {
	host, _, isTCP := e.hostPort()
	return !isTCP || host == "localhost" || net.ParseIP(host).IsLoopback()
}

// named reports whether e has a host name in place of an IP address.
func (e Endpoint) named() bool {
	host, _, isTCP := e.hostPort()
	return isTCP && net.ParseIP(host) == nil && strings.ContainsFunc(host, unicode.IsLetter)
}

// resolve returns e with each address of its host name. IPv4 comes first, as GNU Radio listens on nothing else.
func (e Endpoint) resolve(ctx context.Context) ([]Endpoint, error) {
	host, port, _ := e.hostPort()
	addresses, err := net.DefaultResolver.LookupIPAddr(ctx, host)
	var ipv4, ipv6 []Endpoint
	for _, address := range addresses {
		endpoint := Endpoint("tcp://" + net.JoinHostPort(address.String(), port))
		if address.IP.To4() != nil {
			ipv4 = append(ipv4, endpoint)
		} else {
			ipv6 = append(ipv6, endpoint)
		}
	}
	return append(ipv4, ipv6...), err
}

// bindFirst binds e or, of a host name's addresses, the first that is this machine's.
func bindFirst(h *handle, e Endpoint) error {
	host, _, _ := e.hostPort()
	if device, _ := net.InterfaceByName(host); device != nil || !e.named() { // libzmq knows no names but an interface's
		return h.bind(string(e))
	}
	addresses, err := e.resolve(context.Background())
	if err != nil {
		return fmt.Errorf("the host name does not resolve; give one of this machine's IP addresses: %w", err)
	}
	for _, address := range addresses {
		if err = h.bind(string(address)); !errors.Is(err, syscall.EADDRNOTAVAIL) {
			break
		}
	}
	return err
}

// bindTo binds with errors that name the remedy.
func bindTo(h *handle, e Endpoint) (err error) {
	if path, ok := e.ipcPath(); ok {
		err = checkSocketPath(path)
	}
	if err == nil {
		err = bindFirst(h, e)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.EADDRINUSE):
		return fmt.Errorf("cannot bind %s: the address is already in use; stop the program that has it, or choose another", e)
	case errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.EADDRNOTAVAIL):
		return fmt.Errorf("cannot bind %s: this machine has no such address; give one of its IP addresses", e)
	}
	return fmt.Errorf("cannot bind %s: %w", e, err)
}

// checkSocketPath keeps libzmq from deleting whatever is at the path, be it a file or another program's socket.
func checkSocketPath(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return nil // binding reports what is wrong, if anything is
	}
	if info.Mode().Type() != os.ModeSocket {
		return errors.New("a file that is not a socket is in the way")
	}
	if connection, err := net.DialTimeout("unix", path, time.Second); err == nil {
		connection.Close()
		return syscall.EADDRINUSE
	}
	return nil
}
