// Loaded into a proxy's process. Each SIGUSR2 turns on or off the loss, repetition and reordering of what it receives.
import { GossipSub } from '@chainsafe/libp2p-gossipsub';

let unreliable = false;
process.on('SIGUSR2', () => {
  unreliable = !unreliable;
});

const { subscribe } = GossipSub.prototype;
GossipSub.prototype.subscribe = function (topic) {
  const receive = this.topicValidators.get(topic);
  this.topicValidators.set(topic, (peer, message) => {
    if (!unreliable) return receive(peer, message);
    const copies = Math.floor(Math.random() * 3);
    for (let copy = 0; copy < copies; copy++) setTimeout(receive, Math.random() ** 3 * 500, peer, message);
    return 'ignore';
  });
  subscribe.call(this, topic);
};
