import { createHash, verify, X509Certificate } from 'node:crypto';
import * as ocsp from '@peculiar/asn1-ocsp';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier, Certificate } from '@peculiar/asn1-x509';

const SHA1 = '1.3.14.3.2.26';
const CLOCK_SKEW_MS = 5 * 60_000;
/** For a response that does not say when the next is due. */
const DEFAULT_VALIDITY_MS = 3_600_000;

/** Signature algorithms, and the digest that each takes. */
const DIGESTS = new Map([
  ['1.2.840.113549.1.1.11', 'sha256'],
  ['1.2.840.113549.1.1.12', 'sha384'],
  ['1.2.840.113549.1.1.13', 'sha512'],
  ['1.2.840.10045.4.3.2', 'sha256'],
  ['1.2.840.10045.4.3.3', 'sha384'],
  ['1.2.840.10045.4.3.4', 'sha512'],
  ['1.3.101.112', null],
]);

export interface OcspSubject {
  readonly issuer: X509Certificate;
  readonly id: ocsp.CertID;
}

export interface OcspAnswer {
  readonly status: 'good' | 'revoked';
  readonly der: Buffer;
  readonly validUntil: number;
}

const isIssuedBy = (certificate: X509Certificate, issuer: X509Certificate) =>
  certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);

const sha1 = (bytes: ArrayBuffer) =>
  new OctetString(createHash('sha1').update(Buffer.from(bytes)).digest());

export function subjectOf(chain: string): OcspSubject {
  const blocks = chain.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  const [leaf, ...others] = blocks.map((block) => new X509Certificate(block));
  const issuer = leaf && others.find((other) => isIssuedBy(leaf, other));
  if (!issuer) throw new Error("the certificate's file does not hold its issuer's certificate");
  const own = AsnConvert.parse(leaf.raw, Certificate).tbsCertificate;
  const issuers = AsnConvert.parse(issuer.raw, Certificate).tbsCertificate;
  // SHA-1 only names the certificate here, and it is the one hash that every responder knows.
  const id = new ocsp.CertID({
    hashAlgorithm: new AlgorithmIdentifier({ algorithm: SHA1, parameters: null }),
    issuerNameHash: sha1(AsnConvert.serialize(own.issuer)),
    issuerKeyHash: sha1(issuers.subjectPublicKeyInfo.subjectPublicKey),
    serialNumber: own.serialNumber,
  });
  return { issuer, id };
}

export function encodeRequest({ id }: OcspSubject): Buffer {
  const tbsRequest = new ocsp.TBSRequest({ requestList: [new ocsp.Request({ reqCert: id })] });
  return Buffer.from(AsnConvert.serialize(new ocsp.OCSPRequest({ tbsRequest })));
}

function textOf({ issuerNameHash, issuerKeyHash, serialNumber }: ocsp.CertID): string {
  const parts = [issuerNameHash.buffer, issuerKeyHash.buffer, serialNumber];
  return parts.map((part) => Buffer.from(part).toString('hex')).join();
}

/** The issuer signs, or a responder that the issuer certified for the purpose. */
function checkSignature(response: ocsp.BasicOCSPResponse, issuer: X509Certificate, now: number) {
  const { algorithm } = response.signatureAlgorithm;
  const digest = DIGESTS.get(algorithm);
  if (digest === undefined) throw new Error(`the signature algorithm ${algorithm} is not accepted`);
  const delegates = (response.certs ?? [])
    .map((each) => new X509Certificate(Buffer.from(AsnConvert.serialize(each))))
    .filter((each) => (each.keyUsage as string[] | undefined)?.includes(ocsp.id_kp_OCSPSigning))
    .filter((each) => Date.parse(each.validFrom) <= now + CLOCK_SKEW_MS)
    .filter((each) => Date.parse(each.validTo) >= now && isIssuedBy(each, issuer));
  const signed = Buffer.from(response.tbsResponseDataRaw ?? new ArrayBuffer(0));
  const signature = Buffer.from(response.signature);
  if (
    ![issuer, ...delegates].some(({ publicKey }) => verify(digest, signed, publicKey, signature))
  ) {
    throw new Error("the response is not signed for the certificate's issuer");
  }
}

export function readResponse(der: Buffer, { issuer, id }: OcspSubject, now: number): OcspAnswer {
  const { responseStatus, responseBytes } = AsnConvert.parse(der, ocsp.OCSPResponse);
  const isSuccess = responseStatus === ocsp.OCSPResponseStatus.successful;
  if (!isSuccess || responseBytes?.responseType !== ocsp.id_pkix_ocsp_basic) {
    throw new Error(`the responder's status is ${ocsp.OCSPResponseStatus[responseStatus]}`);
  }
  const response = AsnConvert.parse(responseBytes.response.buffer, ocsp.BasicOCSPResponse);
  checkSignature(response, issuer, now);
  const single = response.tbsResponseData.responses.find(
    ({ certID }) => textOf(certID) === textOf(id),
  );
  if (!single) throw new Error('the response is about another certificate');
  const madeAt = single.thisUpdate.getTime();
  const validUntil = single.nextUpdate?.getTime() ?? madeAt + DEFAULT_VALIDITY_MS;
  if (!(madeAt <= now + CLOCK_SKEW_MS && now < validUntil)) {
    throw new Error('the response is not valid at this time');
  }
  if (single.certStatus.revoked) return { status: 'revoked', der, validUntil };
  if (single.certStatus.good === null) return { status: 'good', der, validUntil };
  throw new Error('the responder does not know the certificate');
}
