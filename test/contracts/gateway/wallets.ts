import assert from "node:assert/strict";
import { describe, test } from "node:test";
import {
  concat,
  domainSeparator,
  encodeAbiParameters,
  encodeDeployData,
  encodeFunctionData,
  encodePacked,
  getAbiItem,
  getAddress,
  getCreate2Address,
  keccak256,
  slice,
  stringToHex,
  toFunctionSelector,
  zeroAddress,
} from "viem";
import { signRequest } from "../../../api/market/gateway/scenes/signing.ts";
import { readArtifact } from "../../../api/market/shared/deploy/artifacts.ts";
import { by, client, emits, networkHelpers, reverts, viem, wallets } from "../../support/hardhat.ts";
import { alice, bob, COIN, coinChange, DAY, market, NATIVE, partner, stranger, TOKEN } from "./market.ts";

async function withWallet() {
  const parts = await market();
  await parts.factory.write.createUserSmartWallet([alice]);
  return { ...parts, wallet: await parts.walletOf(alice) };
}

/** The selector, then the arguments that follow the meta-transaction. */
function callHash({ abi }, name, args) {
  const item = getAbiItem({ abi, name });
  return keccak256(concat([toFunctionSelector(item), encodeAbiParameters(item.inputs.slice(1), args)]));
}

describe("the wallet factory", () => {
  test("deploys each user's wallet once, at its CREATE2 address", async () => {
    const { factory, walletOf } = await market();
    const salt = keccak256(encodePacked(["address", "address", "string"], [alice, factory.address, "0"]));
    const bytecode = encodeDeployData({ ...readArtifact("SmartWallet"), args: [alice] });
    const address = getCreate2Address({ from: factory.address, salt, bytecode });
    assert.equal(await factory.read.computeSalt([alice]), salt);
    assert.equal(await factory.read.getSmartWalletAddress([alice]), address);

    await emits(factory.write.createUserSmartWallet([alice]), factory, "Deployed", [address, BigInt(salt)]);
    await reverts(factory.write.createUserSmartWallet([alice]), factory, "WalletExists", [alice, address]);
    assert.equal((await factory.simulate.getSmartWallet([alice])).result, address);
    await factory.write.getSmartWallet([bob]);
    assert.equal(await (await walletOf(bob)).read.owner(), bob);
  });

  test("refuses the addresses that bad signatures recover to", async () => {
    const { factory } = await market();
    for (const owner of [zeroAddress, getAddress(slice(keccak256("0x"), 12))]) {
      await reverts(factory.write.createUserSmartWallet([owner]), factory, "InvalidWalletOwner", [owner]);
    }
  });
});

describe("a smart wallet", () => {
  test("has the published domain", async () => {
    const { wallet } = await withWallet();
    const chainId = await client.getChainId();
    const domain = { name: "RSK RIF GATEWAY", version: "1", chainId, verifyingContract: wallet.address };
    assert.equal(await wallet.read.domainSeparator(), domainSeparator({ domain }));
    assert.equal(await wallet.read.getDomainSeparator(), domainSeparator({ domain }));
    assert.equal(await wallet.read.DATA_VERSION_HASH(), keccak256(stringToHex("1")));
  });

  test("verifies the signer, nonce, chain and wallet", async () => {
    const { wallet, sign } = await withWallet();
    const verify = async (changes) => {
      const { req, sig } = await sign(alice, bob, changes);
      return wallet.read.verify([req, sig]);
    };
    await verify({});
    await reverts(verify({ req: { from: bob } }), wallet, "NotWalletOwner", [bob, alice]);
    await reverts(verify({ req: { nonce: 1n } }), wallet, "WrongNonce", [1n, 0n]);
    for (const changes of [{ signer: bob }, { chainId: 1 }, { wallet: stranger }]) {
      await reverts(verify(changes), wallet, "InvalidSignature", [alice]);
    }
    const { req, sig } = await sign(alice, bob);
    await reverts(wallet.read.verify([{ ...req, executor: stranger }, sig]), wallet, "InvalidSignature", [
      alice,
    ]);
    await reverts(wallet.read.verify([req, "0x"]), wallet, "InvalidSignature", [alice]);
  });

  test("executes once, for the executor alone, and hands the proceeds to its owner", async () => {
    const { wallet, sign, token } = await withWallet();
    const mint = encodeFunctionData({ abi: token.abi, functionName: "mint", args: [wallet.address, 5n] });
    const mtx = await sign(alice, bob);
    const execute = (caller, data = mint) =>
      wallet.write.execute([mtx, data, token.address, token.address], by(caller));
    await reverts(execute(stranger), wallet, "NotExecutor", [stranger, bob]);
    await reverts(execute(bob, "0x12345678"), wallet, "CallFailed", [getAddress(token.address), "0x"]);
    const before = await token.read.balanceOf([alice]);
    await execute(bob);
    assert.equal(await token.read.balanceOf([alice]), before + 5n);
    await reverts(execute(bob), wallet, "WrongNonce", [0n, 1n]);
  });

  test("passes on the value sent, and returns stray coins to its owner", async () => {
    const { wallet, sign } = await withWallet();
    await wallets[0].sendTransaction({ to: wallet.address, value: 70n });
    const execute = async (value) =>
      wallet.write.execute([await sign(alice, bob), "0x", partner, NATIVE], { account: bob, value });
    assert.equal(await coinChange(alice, () => execute(0n)), 70n);
    assert.equal(await coinChange(partner, () => execute(9n)), 9n);
  });

  test("lets its owner void a signature", async () => {
    const { wallet, sign } = await withWallet();
    const mtx = await sign(alice, bob);
    await reverts(wallet.write.cancelNonce(by(bob)), wallet, "NotWalletOwner", [bob, alice]);
    await wallet.write.cancelNonce(by(alice));
    await reverts(wallet.write.authorize([mtx], by(bob)), wallet, "WrongNonce", [0n, 1n]);
  });

  test("takes a contract's ERC-1271 signature, and a key's although its account has code", async () => {
    const { factory, walletOf, wallet, sign } = await withWallet();
    const { address: from } = await viem.deployContract("SigningAccount");
    await factory.write.createUserSmartWallet([from]);
    const contractWallet = await walletOf(from);
    const request = {
      chainId: await client.getChainId(),
      wallet: contractWallet.address,
      req: { from, nonce: 0n, executor: bob },
    };
    await contractWallet.write.authorize([await signRequest(wallets[0], request)], by(bob));

    await networkHelpers.setCode(alice, await client.getCode({ address: from }));
    await wallet.write.authorize([await sign(alice, bob)], by(bob));
    assert.deepEqual([await contractWallet.read.nonce(), await wallet.read.nonce()], [1n, 1n]);
  });
});

describe("a signature that someone else sees", () => {
  test("is of no use to them in any service, or in the wallet", async () => {
    const { wallet, lending, borrowing, token, sign, lend, borrow } = await withWallet();
    await lend(alice, TOKEN, 100n);
    await borrow(alice, TOKEN, 100n);
    const calls = [
      [lending, "lend", [100n, TOKEN, stranger]],
      [lending, "withdraw", [TOKEN]],
      [borrowing, "borrow", [100n, DAY, COIN, stranger]],
      [borrowing, "pay", [100n, TOKEN]],
      [borrowing, "withdraw", [TOKEN]],
    ];
    for (const [service, name, args] of calls) {
      await reverts(
        service.write[name]([await sign(alice, service), ...args], by(stranger)),
        wallet,
        "InvalidSignature",
        [alice],
      );
    }
    const mtx = await sign(alice, lending);
    const executor = getAddress(lending.address);
    await reverts(
      wallet.write.execute([mtx, "0x", stranger, token.address], by(stranger)),
      wallet,
      "NotExecutor",
      [stranger, executor],
    );
    await reverts(borrowing.write.pay([mtx, 1n, TOKEN], by(alice)), wallet, "NotExecutor", [
      getAddress(borrowing.address),
      executor,
    ]);
  });

  test("can be relayed if it signs the call, but only as signed and only once", async () => {
    const { wallet, lending, borrowing, token, sign } = await withWallet();
    const signed = (service, name, args) => sign(alice, service, { callHash: callHash(service, name, args) });
    const relay = async (service, name, args) =>
      service.write[name]([await signed(service, name, args), ...args], by(stranger));

    const mtx = await signed(lending, "lend", [100n, TOKEN, partner]);
    const lendAs = (...args) => lending.write.lend([mtx, ...args], by(stranger));
    for (const args of [
      [101n, TOKEN, partner],
      [100n, COIN, partner],
      [100n, TOKEN, stranger],
    ]) {
      await reverts(lendAs(...args), wallet, "InvalidSignature", [alice]);
    }
    await emits(lendAs(100n, TOKEN, partner), lending, "Lend", [
      TOKEN,
      alice,
      getAddress(token.address),
      100n,
    ]);
    await reverts(lendAs(100n, TOKEN, partner), wallet, "WrongNonce", [0n, 1n]);

    await emits(relay(lending, "withdraw", [TOKEN]), token, "Transfer", [
      getAddress(lending.address),
      alice,
      100n,
    ]);
    assert.equal(await coinChange(alice, () => relay(borrowing, "borrow", [100n, DAY, COIN, partner])), 100n);
    const payment = await signed(borrowing, "pay", [500n, COIN]);
    // The relayer sends the coins, and so gets back what exceeds the debt of 101.
    assert.equal(
      await coinChange(stranger, () =>
        borrowing.write.pay([payment, 500n, COIN], { account: stranger, value: 500n }),
      ),
      -101n,
    );
    await emits(relay(borrowing, "withdraw", [COIN]), token, "Transfer", [
      getAddress(borrowing.address),
      alice,
      300n,
    ]);
  });
});
