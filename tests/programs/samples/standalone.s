# A tiny supervisor for the bare machine. It turns on DAT, and runs a problem program that uses 16
# pages through one frame, paging to the drum. It ends in a wait at 600D, with the sum at X'300'.
        .long   0,start-origin          # the IPL PSW
        .set    origin,.-8
        .org    0x60
        .long   0,finish-origin         # SVC
        .long   0,fault-origin          # program
        .org    0x78
        .long   0,iodone-origin
        .org    0x300
sum:    .long   0
faults: .long   0
        .org    0x400
start:  .long   0xB8060000+controls-origin      # LMC 0,6
        lpsw    userpsw-origin

user:   l       2,first-origin
        la      3,16
1:      st      3,0(2)
        a       2,page-origin
        bct     3,1b-origin
        la      3,16
        sr      4,4
2:      s       2,page-origin
        a       4,0(2)
        bct     3,2b-origin
        svc     0

finish: st      4,sum-origin
        lpsw    goodpsw-origin

fault:  stm     0,15,saved-origin
        cli     0x13,17
        bc      7,bad-origin
        l       1,faults-origin
        la      1,1(1)
        st      1,faults-origin
        l       5,resident-origin       # the page that has the frame goes out
        sll     5,1
        la      1,8
        sth     1,table-origin(5)
        l       5,resident-origin
        mvi     move-origin,5
        bal     14,transfer-origin
        .long   0xB0220000+resident-origin      # STMC 2,2
        l       5,resident-origin
        srl     5,12
        st      5,resident-origin
        mvi     move-origin,6
        bal     14,transfer-origin
        sll     5,1
        la      1,0x20
        sth     1,table-origin(5)
        .long   0xB8000000+controls-origin      # LMC 0,0 purges the associative registers
        l       1,0x2C
        sr      2,2
        ic      2,0x2A
        srl     2,6
        sr      1,2
        sr      1,2
        st      1,0x2C
        lm      0,15,saved-origin
        lpsw    0x28

# Page n is record 1 of track 2n.
transfer: lr    1,5
        sll     1,1
        sth     1,address+4-origin
        mvc     0x48(4,0),caw-origin
        .long   0x9C000100              # SIO
        bc      7,bad-origin
        lpsw    waitpsw-origin
iodone: clc     0x44(2,0),ended-origin
        bcr     8,14
bad:    lpsw    badpsw-origin

        .balign 8
userpsw: .long  0x04010000,user-origin
waitpsw: .long  0x02020000,0
goodpsw: .long  0x00020000,0x600D
badpsw: .long   0x00020000,0xBAD
program: .long  0x07000000+address-origin,0x40000006
search: .long   0x31000000+address+2-origin,0x40000005
        .long   0x08000000+search-origin,0
move:   .long   0x00002000,0x00001000
controls: .long segments-origin,0,0,0,0x40000000,0,0x00800000
caw:    .long   program-origin
first:  .long   0x10000
page:   .long   0x1000
resident: .long 1
saved:  .fill   64,1,0
address: .byte  0,0,0,0,0,0,1,0
ended:  .short  0x0C00
        .balign 64
segments: .long 0x1F000000+table-origin
table:  .short  0
        .fill   31,2,8
