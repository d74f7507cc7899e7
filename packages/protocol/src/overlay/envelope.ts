// What the overlay carries: nonce, ciphertext, tag, signature. Both the tag and the signature cover the topic.
import {
  createCipheriv,
  createDecipheriv,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  randomBytes,
  sign,
  verify,
} from 'node:crypto';
import { Gossip } from '../link/changes.ts';
import { parseJson } from '../link/frames.ts';

export const MAX_GOSSIP_BYTES = 256 * 1024;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const SIGNATURE_BYTES = 64;

/** In base64. The home makes new keys for each epoch, and gives these to proxies over the link. */
export interface OverlayKeys {
  readonly publicKey: string;
  readonly cipherKey: string;
}

const signed = (topic: string, sealed: Uint8Array): Buffer => Buffer.concat([Buffer.from(`${topic}\0`), sealed]);

export class Sealer {
  readonly keys: OverlayKeys;
  readonly #cipherKey = randomBytes(32);
  readonly #privateKey: KeyObject;
  #count = 0;

  constructor() {
    const { publicKey, privateKey } = generateKeyPairSync('ed25519');
    this.#privateKey = privateKey;
    this.keys = {
      publicKey: publicKey.export({ type: 'spki', format: 'der' }).toString('base64'),
      cipherKey: this.#cipherKey.toString('base64'),
    };
  }

  seal(topic: string, gossip: Gossip): Buffer {
    const nonce = Buffer.alloc(NONCE_BYTES);
    nonce.writeUIntLE(this.#count++, 0, 6);
    const cipher = createCipheriv('aes-256-gcm', this.#cipherKey, nonce).setAAD(Buffer.from(topic));
    const sealed = Buffer.concat([nonce, cipher.update(JSON.stringify(gossip)), cipher.final(), cipher.getAuthTag()]);
    return Buffer.concat([sealed, sign(null, signed(topic, sealed), this.#privateKey)]);
  }
}

export class Opener {
  readonly #cipherKey: Buffer;
  readonly #publicKey: KeyObject;

  constructor({ publicKey, cipherKey }: OverlayKeys) {
    this.#cipherKey = Buffer.from(cipherKey, 'base64');
    this.#publicKey = createPublicKey({ key: Buffer.from(publicKey, 'base64'), type: 'spki', format: 'der' });
  }

  /** Nothing unless the home sealed these bytes for this topic, in this epoch. */
  open(topic: string, data: Uint8Array): Gossip | undefined {
    if (data.length > MAX_GOSSIP_BYTES || data.length < NONCE_BYTES + TAG_BYTES + SIGNATURE_BYTES) return undefined;
    const sealed = data.subarray(0, -SIGNATURE_BYTES);
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.#cipherKey, sealed.subarray(0, NONCE_BYTES));
      decipher.setAAD(Buffer.from(topic)).setAuthTag(sealed.subarray(-TAG_BYTES));
      const json = Buffer.concat([
        decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)),
        decipher.final(),
      ]).toString();
      // Every proxy has the cipher key; only the signature shows that the home wrote this.
      return verify(null, signed(topic, sealed), this.#publicKey, data.subarray(-SIGNATURE_BYTES))
        ? parseJson(Gossip, json)
        : undefined;
    } catch {
      return undefined;
    }
  }
}
