// Waiting through the kernel. A sender uses the second of an edge's two ends, and a receiver the first.
#pragma once

#include "way.h"

#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/un.h>

static void open_pipe(Edge *edge) { assert(pipe(edge->ends) == 0); }
static void open_pair(Edge *edge) { assert(socketpair(AF_UNIX, SOCK_STREAM, 0, edge->ends) == 0); }

static void open_eventfd(Edge *edge) {
  edge->ends[0] = eventfd(0, 0);
  edge->ends[1] = dup(edge->ends[0]);
}

// The kernel picks a free port of the loopback interface, or a free name.
static void bind_anywhere(Edge *edge, int family, int type) {
  struct sockaddr_in address = {.sin_family = family, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  edge->ends[0] = edge->extra = socket(family, type, 0);
  edge->ends[1] = socket(family, type, 0);
  assert(bind(edge->extra, (void *)&address, family == AF_UNIX ? sizeof(sa_family_t) : sizeof address) == 0);
  if (type == SOCK_STREAM) assert(listen(edge->extra, 1) == 0);
}

static void connect_ends(Edge *edge) {
  struct sockaddr_un address;
  socklen_t length = sizeof address;
  getsockname(edge->extra, (void *)&address, &length);
  assert(connect(edge->ends[1], (void *)&address, length) == 0);
}

static void accept_end(Edge *edge) { assert((edge->ends[0] = accept(edge->extra, NULL, NULL)) >= 0); }
static void open_listener(Edge *edge) { bind_anywhere(edge, AF_INET, SOCK_STREAM); }
static void open_udp(Edge *edge) { bind_anywhere(edge, AF_INET, SOCK_DGRAM), connect_ends(edge); }
static void open_tcp(Edge *edge) { open_listener(edge), connect_ends(edge), accept_end(edge); }
static void open_unix(Edge *edge) {
  bind_anywhere(edge, AF_UNIX, SOCK_STREAM), connect_ends(edge), accept_end(edge);
}

static void write_word(Edge *edge) { assert(write(edge->ends[1], &(uint64_t){1}, 8) == 8); }
static void read_word(Edge *edge) { assert(read(edge->ends[0], &(uint64_t){0}, 8) == 8); }

static void send_message(Edge *edge) {
  struct iovec part = {"news", 4};
  assert(sendmsg(edge->ends[1], &(struct msghdr){.msg_iov = &part, .msg_iovlen = 1}, 0) == 4);
}

static void receive_message(Edge *edge) { assert(recv(edge->ends[0], (char[4]){0}, 4, 0) == 4); }
static void close_end(Edge *edge) { close(edge->ends[1]); }
static void read_to_end(Edge *edge) { assert(read(edge->ends[0], (char[1]){0}, 1) == 0); }

// These three never read, so that nothing but the wait itself orders the threads.
static void await_poll(Edge *edge) { assert(poll(&(struct pollfd){edge->ends[0], POLLIN}, 1, -1) == 1); }

static void await_select(Edge *edge) {
  fd_set readable;
  FD_ZERO(&readable);
  FD_SET(edge->ends[0], &readable);
  assert(select(edge->ends[0] + 1, &readable, NULL, NULL, NULL) == 1);
}

static void await_epoll(Edge *edge) {
  struct epoll_event event = {.events = EPOLLIN | (edge->number % 2 ? EPOLLET : 0), .data.ptr = edge};
  int epoll = epoll_create1(0);
  assert(epoll_ctl(epoll, EPOLL_CTL_ADD, edge->ends[0], &event) == 0 &&
         epoll_wait(epoll, &event, 1, -1) == 1);
}

// Each edge has a signal of its own, which all threads block.
static int signal_of(const Edge *edge) { return SIGRTMIN + edge->extra; }

static sigset_t only_signal_of(const Edge *edge) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal_of(edge));
  return set;
}

static void ignore(int signal) {}

static void open_signal(Edge *edge) {
  static int used;
  edge->extra = used++;
  sigset_t set = only_signal_of(edge);
  assert(signal(signal_of(edge), ignore) != SIG_ERR && sigprocmask(SIG_BLOCK, &set, NULL) == 0);
}

static void signal_process(Edge *edge) { assert(kill(getpid(), signal_of(edge)) == 0); }
static void signal_thread(Edge *edge) { assert(pthread_kill(*edge->receiver, signal_of(edge)) == 0); }

static void await_sigwait(Edge *edge) {
  sigset_t set = only_signal_of(edge);
  assert(sigwaitinfo(&set, NULL) == signal_of(edge));
}

static void await_handler(Edge *edge) {
  sigset_t others;
  sigfillset(&others);
  sigdelset(&others, signal_of(edge));
  sigsuspend(&others);
}

static void await_signalfd(Edge *edge) {
  sigset_t set = only_signal_of(edge);
  struct signalfd_siginfo information;
  assert(read(signalfd(-1, &set, 0), &information, sizeof information) == sizeof information);
}

static const Way KERNEL_WAYS[] = {
    {"pipe", open_pipe, write_word, read_word},
    {"end-of-pipe", open_pipe, close_end, read_to_end},
    {"socket-pair", open_pair, send_message, receive_message},
    {"unix-socket", open_unix, write_word, read_word},
    {"tcp", open_tcp, write_word, read_word},
    {"udp", open_udp, send_message, receive_message},
    {"accept", open_listener, connect_ends, accept_end},
    {"eventfd", open_eventfd, write_word, read_word},
    {"poll", open_pipe, write_word, await_poll},
    {"select", open_tcp, write_word, await_select},
    {"epoll", open_eventfd, write_word, await_epoll},
    {"sigwait", open_signal, signal_process, await_sigwait},
    {"signal-handler", open_signal, signal_thread, await_handler},
    {"signalfd", open_signal, signal_thread, await_signalfd},
    {0},
};
