import { connect, headers, type NatsConnection } from 'nats';
import { type CloudEvent, defineService, defineSink } from 'polysite';

interface Broker {
  /** Resolves once a stream has stored the event. */
  send(subject: string, event: CloudEvent): Promise<void>;
  close(): Promise<void>;
}

const Broker = defineService<Broker>('broker');

/** It connects at the first event, so the host starts and serves while NATS is down. */
function createBroker(servers: string): Broker {
  let connecting: Promise<NatsConnection> | undefined;
  const forget = (): void => {
    connecting = undefined;
  };
  return {
    async send(subject, event) {
      if (!connecting) {
        // The outbox tries a failed event again, so the client need not hold it back until it has reconnected.
        connecting = connect({ servers, reconnect: false });
        connecting.then((connection) => connection.closed()).then(forget, forget);
      }
      const head = headers();
      head.set('Content-Type', 'application/cloudevents+json');
      // JetStream drops a second message with this id, as comes from a host that died before it recorded the first.
      head.set('Nats-Msg-Id', event.id);
      await (await connecting).jetstream().publish(subject, JSON.stringify(event), { headers: head });
    },
    close: async () => connecting?.then((connection) => connection.close(), forget),
  };
}

export const broker = Broker.provide({
  lifetime: 'host',
  create: () => createBroker(process.env.NATS_URL ?? '127.0.0.1:4222'),
  dispose: (created) => created.close(),
});

export const jetStream = defineSink('nats').provide({
  needs: { broker: Broker },
  run: (event, { broker }, call) => broker.send(`events.${call.tenant}.${event.type}`, event),
});
