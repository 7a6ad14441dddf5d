/* Load generator for any Vail server on 127.0.0.1. It shares no code with the hub.
 *
 *   cc -O2 -o vail_load vail_load.c
 *   ./vail_load PORT SERVER_PID ROOMS CLIENTS_PER_ROOM TONES_PER_S_PER_ROOM SECONDS
 *               [SUBPROTOCOL [STATIONS_PER_ROOM]]
 *
 * Each room's clients take turns to key one tone, at an even pace. A tone's length is its serial
 * number, so a receiver can tell how long it took. Prints one JSON object: deliveries expected
 * and seen, their latency, and the CPU time and memory of the process SERVER_PID.
 * Stations are clients that speak bitoip, to the same port number. Room N is channel N.
 */
#include <arpa/inet.h>
#include <endian.h>
#include <netinet/tcp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { BUFFER = 1 << 17, SERIALS = 4000, MAX_CLIENTS = 15000, MAX_SECONDS = 120, PACKET = 196 };
typedef struct { int fd, room, used, is_station, key; unsigned char *buf; } Client;

static double (*sent_at)[SERIALS + 1];
static float *latency;
static long seen, capacity, closed;
static int poller;

static void die(const char *why) { perror(why); exit(2); }

static double now(clockid_t clock) {
    struct timespec t;
    if (clock_gettime(clock, &t)) die("clock_gettime");
    return t.tv_sec + t.tv_nsec / 1e9;
}

static long rss_kb(int pid) {
    char line[256];
    long kb = 0;
    snprintf(line, sizeof line, "/proc/%d/status", pid);
    FILE *f = fopen(line, "r");
    if (!f) die("SERVER_PID");
    while (fgets(line, sizeof line, f)) sscanf(line, "VmRSS: %ld", &kb);
    fclose(f);
    return kb;
}

/* The mask is all zeros, so the payload goes out as it is. Payloads are under 126 bytes. */
static void send_frame(Client *c, int opcode, const void *payload, int n) {
    unsigned char frame[6 + 125] = {0x80 | opcode, 0x80 | n};
    memcpy(frame + 6, payload, n);
    send(c->fd, frame, 6 + n, MSG_NOSIGNAL);
}

static int serial_in_json(unsigned char *payload, long n) {
    unsigned char after = payload[n];
    payload[n] = 0;
    char *field = strstr((char *)payload, "\"Duration\"");
    char *list = field ? strchr(field, '[') : NULL;
    int serial = list ? atoi(list + 1) : 0;
    payload[n] = after;
    return serial;
}

static void record(Client *c, int serial, double at) {
    if (serial < 1 || serial > SERIALS) return;
    if (seen < capacity) latency[seen] = at - sent_at[c->room][serial];
    seen++;
}

static void receive(Client *c) {
    long got = read(c->fd, c->buf + c->used, BUFFER - 1 - c->used), at = 0;
    if (got <= 0) { closed++; epoll_ctl(poller, EPOLL_CTL_DEL, c->fd, NULL); return; }
    double t = now(CLOCK_MONOTONIC);
    if (c->is_station) {
        uint32_t length_ns;
        memcpy(&length_ns, c->buf + 18, 4);
        if (got == PACKET) record(c, ntohl(length_ns) / 1000000, t);
        return;
    }
    c->used += got;
    while (c->used - at >= 2) {
        unsigned char *p = c->buf + at;
        long n = p[1] & 127, head = n == 126 ? 4 : n == 127 ? 10 : 2;
        if (c->used - at < head) break;
        if (head > 2) { n = 0; for (int i = 2; i < head; i++) n = n << 8 | p[i]; }
        if (c->used - at < head + n) break;
        if ((p[0] & 15) == 1) record(c, serial_in_json(p + head, n), t);
        if ((p[0] & 15) == 2 && n == 12) record(c, p[head + 10] << 8 | p[head + 11], t);
        if ((p[0] & 15) == 9 && n < 126) send_frame(c, 10, p + head, n);
        at += head + n;
    }
    memmove(c->buf, c->buf + at, c->used -= at);
}

static int pump(int wait_ms) {
    struct epoll_event ready[256];
    int n = epoll_wait(poller, ready, 256, wait_ms);
    for (int i = 0; i < n; i++) receive(ready[i].data.ptr);
    return n;
}

static void join(Client *c, int number, int port, const char *subprotocol) {
    struct sockaddr_in to = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
    char text[512];
    int one = 1, n;
    c->buf = malloc(BUFFER);
    c->fd = socket(AF_INET, SOCK_STREAM, 0);
    if (connect(c->fd, (struct sockaddr *)&to, sizeof to)) die("connect");
    setsockopt(c->fd, IPPROTO_TCP, TCP_NODELAY, &one, sizeof one);
    n = snprintf(text, sizeof text,
                 "GET /chat?repeater=%d HTTP/1.1\r\nHost: 127.0.0.1:%d\r\nUpgrade: websocket\r\n"
                 "Connection: Upgrade\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
                 "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: %s\r\n\r\n",
                 c->room + 1, port, subprotocol);
    send(c->fd, text, n, MSG_NOSIGNAL);
    for (n = 0; n < 4 || memcmp(c->buf + n - 4, "\r\n\r\n", 4); n++)
        if (read(c->fd, c->buf + n, 1) != 1) die("handshake");
    if (memcmp(c->buf + 9, "101", 3)) { fprintf(stderr, "refused: %.40s\n", c->buf); exit(2); }
    n = snprintf(text, sizeof text, "{\"Timestamp\":%.0f,\"Duration\":[],\"Callsign\":\"N%dX\"}",
                 now(CLOCK_REALTIME) * 1e3, number);
    send_frame(c, 1, text, n);
    epoll_ctl(poller, EPOLL_CTL_ADD, c->fd, &(struct epoll_event){EPOLLIN, {.ptr = c}});
}

static void listen_as_station(Client *c, int port) {
    struct sockaddr_in to = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
    unsigned char listen[19] = {0x94, (c->room + 1) >> 8, c->room + 1, 'N', '0', 'X'};
    c->buf = malloc(BUFFER);
    c->fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (connect(c->fd, (struct sockaddr *)&to, sizeof to)) die("connect");
    setsockopt(c->fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){5, 0}, sizeof(struct timeval));
    send(c->fd, listen, sizeof listen, 0);
    if (read(c->fd, c->buf, BUFFER) != 5) die("listen");
    c->key = c->buf[3] << 8 | c->buf[4];
    epoll_ctl(poller, EPOLL_CTL_ADD, c->fd, &(struct epoll_event){EPOLLIN, {.ptr = c}});
}

static void key(Client *c, int length_ms) {
    if (!c->is_station) {
        char text[125];
        int n = snprintf(text, sizeof text, "{\"Timestamp\":%.0f,\"Duration\":[%d]}",
                         now(CLOCK_REALTIME) * 1e3, length_ms);
        send_frame(c, 1, text, n);
        return;
    }
    unsigned char packet[PACKET] = {0x82, (c->room + 1) >> 8, c->room + 1, c->key >> 8, c->key};
    uint64_t start_ns = htobe64((now(CLOCK_REALTIME) + 0.9 - length_ms / 1e3) * 1e9);
    uint32_t length_ns = htonl(length_ms * 1000000u);
    memcpy(packet + 5, &start_ns, 8);
    memcpy(packet + 18, &length_ns, 4);
    packet[17] = 0x01;
    packet[22] = 0x80;
    send(c->fd, packet, PACKET, 0);
}

static int ascending(const void *a, const void *b) {
    return (*(float *)a > *(float *)b) - (*(float *)a < *(float *)b);
}

int main(int argc, char **argv) {
    if (argc < 7) { fputs("usage: see the top of vail_load.c\n", stderr); return 2; }
    int port = atoi(argv[1]), pid = atoi(argv[2]), rooms = atoi(argv[3]), size = atoi(argv[4]);
    int rate = atoi(argv[5]), seconds = atoi(argv[6]), count = rooms * size;
    int stations = argc > 8 ? atoi(argv[8]) : 0;
    if (count < 1 || count > MAX_CLIENTS || seconds > MAX_SECONDS) {
        fputs("at most 15000 clients and 120 seconds\n", stderr);
        return 2;
    }
    clockid_t server_cpu;
    if (clock_getcpuclockid(pid, &server_cpu)) die("SERVER_PID");
    long tones = (long)rooms * rate * seconds, idle_kb = rss_kb(pid);
    Client *clients = calloc(count, sizeof *clients);
    sent_at = calloc(rooms, sizeof *sent_at);
    latency = malloc((capacity = tones * size) * sizeof *latency + 1);
    poller = epoll_create1(0);

    double began = now(CLOCK_MONOTONIC);
    for (int i = 0; i < count; i++) {
        clients[i].room = i / size;
        clients[i].is_station = (i + i / size) % size < stations; /* so both kinds key at once */
        if (clients[i].is_station) listen_as_station(&clients[i], port);
        else join(&clients[i], i, port, argc > 7 ? argv[7] : "json.vail.woozle.org");
        pump(0);
    }
    double join_s = now(CLOCK_MONOTONIC) - began;
    while (pump(500) && now(CLOCK_MONOTONIC) < began + join_s + 20) {}

    double cpu = now(server_cpu), start = now(CLOCK_MONOTONIC);
    for (long i = 0; i < tones;) {
        if (now(CLOCK_MONOTONIC) < start + (double)i / (rooms * rate)) { pump(1); continue; }
        int room = i % rooms, turn = i / rooms, serial = turn % SERIALS + 1;
        sent_at[room][serial] = now(CLOCK_MONOTONIC);
        key(&clients[room * size + turn % size], serial);
        if (++i % 16 == 0) pump(0);
    }
    while (seen < capacity && now(CLOCK_MONOTONIC) < start + seconds + 5) pump(50);
    cpu = now(server_cpu) - cpu;

    long kept = seen < capacity ? seen : capacity, loaded_kb = rss_kb(pid);
    qsort(latency, kept, sizeof *latency, ascending);
    printf("{\"expected\": %ld, \"delivered\": %ld, \"closed\": %ld, \"p50_ms\": %.2f, "
           "\"p99_ms\": %.2f, \"cpu_us_per_delivery\": %.2f, \"rss_mb\": %.1f, "
           "\"kb_per_client\": %.1f, \"join_s\": %.2f}\n",
           capacity, seen, closed, kept ? latency[kept / 2] * 1e3 : 0,
           kept ? latency[kept * 99 / 100] * 1e3 : 0, seen ? cpu * 1e6 / seen : 0,
           loaded_kb / 1024.0, (double)(loaded_kb - idle_kb) / count, join_s);
    return seen != capacity;
}
